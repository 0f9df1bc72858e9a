repo:
  namespace: petscsg
  api: v2.0
