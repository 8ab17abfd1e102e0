import type { EventEmitter } from 'node:events'
import { type Server, STATUS_CODES } from 'node:http'
import type { Duplex } from 'node:stream'
import type { WebLogin, WebSession } from 'postern/web'
import { type WebSocket, WebSocketServer } from 'ws'

/** Tells each page when the notes have changed. The page then asks the API, so no data bypasses its policies. */
export function serveLiveUpdates(server: Server, login: WebLogin, changes: EventEmitter) {
  const sockets = new WebSocketServer({ noServer: true, maxPayload: 128 })

  /** A ticket is checked only when the socket opens, so the socket would otherwise outlive a sign-out. */
  function endWith(session: WebSession, socket: WebSocket) {
    const stopWatching = login.watch(session, () => socket.close())
    socket.on('close', stopWatching).on('error', () => socket.terminate())
  }

  // An upgrade never passes through Express, so `protect` does not see it.
  server.on('upgrade', async (request, connection, head) => {
    connection.on('error', () => connection.destroy())
    const url = URL.parse(request.url ?? '', 'ws://board')
    if (url?.pathname !== '/live') return refuse(connection, 404)

    try {
      const session = await login.redeemTicket(url.searchParams.get('ticket'))
      if (session) sockets.handleUpgrade(request, connection, head, (socket) => endWith(session, socket))
      else refuse(connection, 401)
    } catch {
      // The session store or the provider is down, so the page should try again later.
      refuse(connection, 503)
    }
  })

  changes.on('change', () => {
    for (const socket of sockets.clients) socket.send('changed')
  })
}

function refuse(connection: Duplex, status: number) {
  connection.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\n\r\n`, () =>
    connection.destroy(),
  )
}
