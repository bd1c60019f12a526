# The console and the API, which every monitor serves. Point an ingress with TLS at it.
apiVersion: v1
kind: Service
metadata:
  name: console
spec:
  selector: {app.kubernetes.io/name: varsel, app.kubernetes.io/component: monitor}
  # A stress test's result is in the memory of the monitor that ran it.
  sessionAffinity: ClientIP
  ports:
    - {name: http, port: 80, targetPort: http}
