import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'

/** Stands for the apps, where a server or a browser really calls one. */
export async function startApp() {
  const server = createServer(async (request, response) => {
    if (request.url === '/back') {
      const fields = Object.fromEntries(new URLSearchParams(await text(request)))
      server.emit('notice', { type: request.headers['content-type'], fields })
    }
    response
      .writeHead(request.url === '/object' ? 404 : 200, { 'content-type': 'text/html' })
      .end('<body>the app')
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    nextNotice: async () => (await once(server, 'notice', { signal: AbortSignal.timeout(30_000) }))[0],
    stop: () => server.close().closeAllConnections(),
  }
}
