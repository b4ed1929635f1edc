// A web app small enough to read: it serves public/index.html as it is on disk at each request.
const { readFile } = require("node:fs/promises");
const { createServer } = require("node:http");
const { join } = require("node:path");

const port = Number(process.env.PORT || 3000);

createServer(async (_request, response) => {
  const page = await readFile(join(__dirname, "public", "index.html"));
  response.writeHead(200, { "content-type": "text/html; charset=utf-8" }).end(page);
}).listen(port, () => console.log(`Listening on port ${port}`));
