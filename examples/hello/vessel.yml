name: hello
image: node
forwarding:
  - 8000:3000
services:
  web: node server.js
