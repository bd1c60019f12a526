apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: varsel
resources:
  - ingestor.yaml
  - scorer.yaml
  - monitor.yaml
  - console.yaml
# The name gets a hash, so a change of settings restarts the services.
configMapGenerator:
  - name: settings
    files: [varsel.yaml]
images:
  - name: varsel
    newName: varsel # where you pushed it
    newTag: dev
