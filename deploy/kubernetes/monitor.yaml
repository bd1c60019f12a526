apiVersion: apps/v1
kind: Deployment
metadata:
  name: monitor
spec:
  # One holds a PostgreSQL lock and is active. The other serves the console, and takes over.
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: varsel, app.kubernetes.io/component: monitor}
  template:
    metadata:
      labels: {app.kubernetes.io/name: varsel, app.kubernetes.io/component: monitor}
    spec:
      # Time for the batch in hand, the last checkpoint and the requests under way.
      terminationGracePeriodSeconds: 45
      automountServiceAccountToken: false
      # A service whose name starts with varsel would set VARSEL_* variables.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: varsel, app.kubernetes.io/component: monitor}
      containers:
        - name: monitor
          image: varsel
          command: [monitor]
          env:
            - {name: VARSEL_CONFIG, value: /etc/varsel/varsel.yaml}
            - {name: VARSEL_LISTEN, value: "0.0.0.0:8080"}
            - name: VARSEL_POSTGRES_URL
              valueFrom:
                secretKeyRef: {name: servers, key: postgres-url}
            - name: VARSEL_REDIS_URL
              valueFrom:
                secretKeyRef: {name: servers, key: redis-url, optional: true}
          ports:
            - {name: http, containerPort: 8080}
          # The port opens after any migration, which may wait five minutes for another's.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            failureThreshold: 72
          # Not /readyz: a restart doesn't bring back Kafka or PostgreSQL.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: settings, mountPath: /etc/varsel, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: settings
          configMap: {name: settings}
        - name: tmp
          emptyDir: {sizeLimit: 2Gi}
---
# For Prometheus, which finds every replica under this name, ready or not.
apiVersion: v1
kind: Service
metadata:
  name: monitor
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: varsel, app.kubernetes.io/component: monitor}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: monitor
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: varsel, app.kubernetes.io/component: monitor}
