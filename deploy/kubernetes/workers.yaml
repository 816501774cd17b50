# Workers, which wait for the secret `hecke-access` to hold the coordinator's access file.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: hecke-worker
spec:
  replicas: 8
  selector:
    matchLabels:
      app: hecke-worker
  template:
    metadata:
      labels:
        app: hecke-worker
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
      containers:
        - name: worker
          image: hecke:latest
          imagePullPolicy: IfNotPresent
          command: [worker]
          args:
            - --access-file=/access/hecke.access
            - --log-format=json
          # A worker takes its number of threads from this limit.
          resources:
            limits:
              cpu: "4"
              memory: 2Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
          volumeMounts:
            - name: access
              mountPath: /access
              readOnly: true
      volumes:
        - name: access
          secret:
            secretName: hecke-access
            defaultMode: 0440
            optional: true
