name: custom-image
provider: docker
build: Dockerfile
forwarding:
  - 6379
