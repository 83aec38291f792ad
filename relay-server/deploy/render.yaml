# A Render Blueprint. Copy it to the root of your fork.
services:
  - type: web
    name: nexscope-relay
    runtime: docker
    dockerfilePath: relay-server/deploy/Dockerfile
    dockerContext: .
    plan: starter
    numInstances: 1
    healthCheckPath: /health
    envVars:
      - key: NEXSCOPE_SECRET
        generateValue: true
      # Check this against the log, as docs/deploy.md describes. Too few hops is the safe mistake.
      - key: NEXSCOPE_TRUSTED_PROXIES
        value: "1"
    disk:
      name: nexscope-state
      mountPath: /data
      sizeGB: 1
