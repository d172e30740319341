version: v2
clean: true
plugins:
  - local: node_modules/.bin/protoc-gen-ts_proto
    out: lib/gen
    strategy: all
    opt:
      - outputServices=generic-definitions
      - oneof=unions-value
      - outputJsonMethods=false
      - outputPartialMethods=false
      - removeEnumPrefix=true
      - unrecognizedEnum=false
      - exportCommonSymbols=false
      - useJsTypeOverride=true
