# Two instances that share the series, on a NATS cluster that you already have.
# All their state is in JetStream, so they need no volumes.

apiVersion: v1
kind: ConfigMap
metadata:
  name: snstream
data:
  SNSTREAM_NATS_URL: nats://nats:4222
  SNSTREAM_DELIVERY: durable
  SNSTREAM_LOG_FORMAT: json
  SNSTREAM_MAX_SERIES: "20000" # raise it together with the memory below
  # SNSTREAM_REPLICAS: "3"
  # SNSTREAM_ALERTMANAGER_URL: http://alertmanager-0.alertmanager:9093,http://alertmanager-1.alertmanager:9093
  # SNSTREAM_EXTERNAL_URL: https://snstream.example.com
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: snstream
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: snstream}
  template:
    metadata:
      labels: {app.kubernetes.io/name: snstream}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8480"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # which would set SNSTREAM_PORT and the like
      terminationGracePeriodSeconds: 30 # more than --stop-timeout
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: snstream}
      containers:
        - name: snstream
          image: snstream # built from the Dockerfile, and pushed where the cluster can pull it
          imagePullPolicy: IfNotPresent
          envFrom:
            - configMapRef: {name: snstream}
            # For SNSTREAM_NATS_TOKEN, SNSTREAM_WEBHOOK_URL and other secrets.
            - secretRef: {name: snstream, optional: true}
          env:
            - {name: GOMEMLIMIT, value: 1800MiB}
          ports:
            - {name: http, containerPort: 8480}
          # Unlike httpGet, these go on working when the server is given TLS.
          livenessProbe:
            exec: {command: [snstream, health]}
            periodSeconds: 15
            timeoutSeconds: 5
            failureThreshold: 4
          readinessProbe:
            exec: {command: [snstream, health, --ready]}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: 250m, memory: 2Gi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
---
apiVersion: v1
kind: Service
metadata:
  name: snstream
  labels: {app.kubernetes.io/name: snstream}
spec:
  selector: {app.kubernetes.io/name: snstream}
  ports:
    - {name: http, port: 8480, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: snstream
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: snstream}
