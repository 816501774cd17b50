# One coordinator, with its database and access file on a volume. `image` is where you have pushed
# an image with the commands, which `coordinator deploy kubernetes --image` sets. docs/deployment.md has the steps.
apiVersion: v1
kind: Service
metadata:
  name: hecke-coordinator
spec:
  selector:
    app: hecke-coordinator
  ports:
    - name: grpc
      port: 7420
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: hecke-coordinator
spec:
  serviceName: hecke-coordinator
  replicas: 1
  selector:
    matchLabels:
      app: hecke-coordinator
  template:
    metadata:
      labels:
        app: hecke-coordinator
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
      containers:
        - name: coordinator
          image: hecke:latest
          imagePullPolicy: IfNotPresent
          command: [coordinator, serve]
          args:
            - --listen=0.0.0.0:7420
            - --advertise=hecke-coordinator
            - --metrics=0.0.0.0:9420
            - --log-format=json
          env:
            # With the secret `hecke-database` it uses Postgres, and otherwise SQLite on the volume.
            - name: HECKE_DB
              valueFrom:
                secretKeyRef:
                  name: hecke-database
                  key: url
                  optional: true
          ports:
            - name: grpc
              containerPort: 7420
            - name: metrics
              containerPort: 9420
          # The kubelet's gRPC probe speaks no TLS, so it cannot ask the health service.
          readinessProbe:
            tcpSocket:
              port: grpc
          resources:
            requests:
              cpu: "2"
            limits:
              memory: 4Gi
          securityContext:
            allowPrivilegeEscalation: false
          volumeMounts:
            - name: data
              mountPath: /data
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 10Gi
