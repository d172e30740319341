{{- $this := dict "root" . "component" "test" }}
{{- $certificate := .Values.tls.clientSecretName }}
apiVersion: v1
kind: Pod
metadata:
  {{- include "tidemark.metadata" $this | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "tidemark.podBasics" (dict "root" . "user" 1000) | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: weak-read
      image: {{ include "tidemark.image" . | quote }}
      imagePullPolicy: {{ .Values.image.pullPolicy }}
      command: [sh, -euc]
      args:
        - |
          if [ -f /etc/tidemark/client-tls/ca.crt ]; then export TIDEMARK_TLS_CA=/etc/tidemark/client-tls/ca.crt; fi
          answer=`tidemark sql --host "$PROXY" --format tsv -e "
            DROP DATABASE IF EXISTS tidemark_helm_test;
            CREATE DATABASE tidemark_helm_test;
            CREATE TABLE tidemark_helm_test.tide (id INT PRIMARY KEY, level VARCHAR(8));
            INSERT INTO tidemark_helm_test.tide VALUES (1, 'high');
            SET read_your_writes = ON, ob_route_policy = 'FOLLOWER_ONLY';
            SELECT /*+ READ_CONSISTENCY(WEAK) */ level INTO @level FROM tidemark_helm_test.tide;
            SELECT @level, @@last_read_consistency, @@last_read_role;
            DROP DATABASE tidemark_helm_test" | tail -n 1 | xargs`
          echo "Wrote a row and read it back: $answer"
          [ "$answer" = "high WEAK FOLLOWER" ]
      env:
        - { name: PROXY, value: {{ include "tidemark.host" (dict "root" . "component" "proxy") | quote }} }
        - { name: TIDEMARK_TLS, value: {{ empty $certificate | not | quote }} }
        {{- include "tidemark.secretVariable" (dict "root" . "name" "TIDEMARK_PASSWORD" "key" "root-password") | nindent 8 }}
      resources:
        requests: { cpu: 10m, memory: 64Mi }
        limits: { memory: 256Mi }
      {{- include "tidemark.containerSecurity" . | nindent 6 }}
  {{- if $certificate }}
      volumeMounts:
        - { name: client-tls, mountPath: /etc/tidemark/client-tls, readOnly: true }
  volumes:
    - name: client-tls
      secret:
        secretName: {{ quote $certificate }}
        optional: true
        items: [{ key: ca.crt, path: ca.crt }]
  {{- end }}
