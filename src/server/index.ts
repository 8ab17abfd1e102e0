import type { IncomingMessage, ServerResponse } from 'node:http'
import { checkConfig } from './config/check.js'
import type { Config } from './config/schema.js'
import { createApp } from './http/app.js'
import { startNode } from './start.js'

export type { Config }

export interface Server {
  /** Serves on the config's `listen` address, and resolves to that address as a URL. */
  listen(): Promise<string>
  /** Lets requests under way finish, then stops background work and closes the database. */
  close(): Promise<void>
  /** Serves from inside another server. A path that is not postern's goes to `next`, if that is given. */
  readonly handler: (request: IncomingMessage, response: ServerResponse, next?: () => void) => void
}

/**
 * Checks the config, opens the database and makes the first signing key.
 *
 * @example
 * const server = await createServer({ issuer: 'http://127.0.0.1:5001' })
 * await server.listen()
 */
export async function createServer(config: Config): Promise<Server> {
  const node = await startNode(checkConfig(config))
  const app = await createApp(node.services).catch(async (error) => {
    await node.stop()
    throw error
  })
  let closed: Promise<void> | undefined
  return {
    listen: app.listen,
    handler: app.handler,
    close() {
      closed ??= app.close().finally(node.stop)
      return closed
    },
  }
}
