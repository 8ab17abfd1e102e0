import { once } from 'node:events'
import { createServer } from 'node:http'
import { onTestFinished } from 'vitest'

/** Serves `handler` on a free loopback port until the test ends, and gives its origin. */
export async function serveOnLoopback(handler, server = createServer()) {
  server.on('request', handler).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(async () => {
    server.close().closeAllConnections()
    await once(server, 'close')
  })
  return `http://127.0.0.1:${server.address().port}`
}

export function sendJson(response, body, status = 200) {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
}
