import { once } from 'node:events'
import { createServer, type Server } from 'node:http'
import type { Socket } from 'node:net'
import { DemoError } from './demo-error.js'

const host = '127.0.0.1'
const advice = 'move the demo, as in: DEMO_PORT=7001 npm start'

export const urlOf = (port: number) => `http://${host}:${port}`

/** Opens a port to this machine alone, and gives the function that closes it. */
export async function listen(port: number, prepare?: (server: Server) => void) {
  if (!Number.isInteger(port) || port < 1 || port > 65_535) {
    throw new DemoError('DEMO_PORT must be a port number, with room for a few more above it.')
  }
  const server = createServer()
  prepare?.(server)

  // `closeAllConnections` would miss those that have become WebSockets.
  const sockets = new Set<Socket>()
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))))

  server.listen(port, host)
  await once(server, 'listening').catch(({ code }: NodeJS.ErrnoException) => {
    throw new DemoError(
      code === 'EADDRINUSE'
        ? `Port ${port} is already in use. Stop what holds it, or ${advice}`
        : `Port ${port} cannot be opened (${code}). You can ${advice}`,
    )
  })
  return async () => {
    server.close()
    for (const socket of sockets) socket.destroy()
    await once(server, 'close')
  }
}

export async function requireFreePort(port: number) {
  const stop = await listen(port)
  await stop()
}
