# One server with TLS and tokens, whose ranks run in its own pod. It has not been run on a cluster.
#   kubectl create secret generic pdeinv --from-file=deploy/secrets   # server.pem, server.key, tokens
#   kubectl apply -f deploy/kubernetes.yaml
apiVersion: v1
kind: Service
metadata:
  name: pdeinv
spec:
  selector: {app: pdeinv}
  ports:
    - {name: grpc, port: 50051}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: pdeinv
spec:
  serviceName: pdeinv
  replicas: 1  # A state directory has one server.
  selector:
    matchLabels: {app: pdeinv}
  template:
    metadata:
      labels: {app: pdeinv}
    spec:
      terminationGracePeriodSeconds: 120  # For running jobs to write their checkpoints.
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001}
      containers:
        - name: server
          image: pdeinv  # Built from the Dockerfile, and pushed where the cluster finds it.
          args:
            - --tls-cert=/secrets/server.pem
            - --tls-key=/secrets/server.key
            - --tokens=/secrets/tokens
          ports:
            - {name: grpc, containerPort: 50051}
          # The server takes its threads and memory from these limits.
          resources:
            limits: {cpu: 16, memory: 64Gi}
          # The kubelet's gRPC probe does not speak TLS.
          readinessProbe:
            tcpSocket: {port: grpc}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/pdeinv}
            - {name: secrets, mountPath: /secrets, readOnly: true}
            - {name: scratch, mountPath: /tmp}
            - {name: shared-memory, mountPath: /dev/shm}
      volumes:
        - {name: secrets, secret: {secretName: pdeinv}}
        - {name: scratch, emptyDir: {}}
        - {name: shared-memory, emptyDir: {medium: Memory}}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 100Gi}
