import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Guard } from '../guard/index.js'
import { allRoutes } from './app/routes.js'
import { startNode } from './app/start.js'
import { checkConfig } from './config/check.js'
import type { Config } from './config/schema/settings.js'
import { createServerClients, type ServerClients } from './features/admin/code/clients.js'
import { createServerOrganizations, type ServerOrganizations } from './features/admin/code/organizations.js'
import {
  createServerSelfRegisteredClients,
  type ServerSelfRegisteredClients,
} from './features/admin/code/self-registered-clients.js'
import { createServerUsers, type ServerUsers } from './features/admin/code/users.js'
import { stockPageRoutes } from './features/stock-pages/routes.js'
import { createHttpServer } from './http/server/index.js'
import { actingAs } from './store/index.js'

export { ConfigError } from './config/check.js'
export { loadConfig } from './config/load.js'
export type { BeforeRegistrationHook, ExtensionGrant, ProfileHook } from './config/schema/hooks.js'
export type { PageHook } from './config/schema/pages.js'
export type { UserStore } from './config/schema/user-store.js'
export type { AuditEvent } from './core/audit-event.js'
export { InvalidInput } from './core/invalid-input.js'
export type { ClientDetails } from './features/admin/code/clients.js'
export type { Account } from './identity/lifecycle/user-api.js'
export type { Config }

/** The identity server. `createServer` makes one. */
export interface Server {
  /** Listens on the host and port in the config's `listen`, and resolves to their URL. */
  listen(): Promise<string>
  /**
   * Stops accepting requests, and waits up to 10 seconds for running ones. Then it stops background work and
   * closes the database.
   */
  close(): Promise<void>
  /**
   * Mounts postern in another server. It serves the routes below the issuer's path. Requests for other paths go
   * to `next`, if it is given.
   */
  readonly handler: (request: IncomingMessage, response: ServerResponse, next?: () => void) => void
  /** Protects the host's own routes without a network call. It accepts tokens whose audience is the issuer. */
  readonly guard: Guard
  /** Manages accounts, by the same rules as `postern user`. */
  readonly users: ServerUsers
  /** Manages clients, by the same rules as the admin API. */
  readonly clients: ServerClients
  /** Lists and blocks the clients that registered themselves, by the same rules as the admin API. */
  readonly selfRegisteredClients: ServerSelfRegisteredClients
  /** Manages organizations, by the same rules as the admin API. */
  readonly organizations: ServerOrganizations
}

/**
 * Checks the config, opens and migrates the database, and makes the first signing key. It takes the keys of the
 * config file, and also hooks. To add hooks to a file's settings, spread `await loadConfig(file)` into the
 * config.
 *
 * A bad config is rejected with a `ConfigError`. If the master key is wrong, or the database is from a newer
 * version, it rejects and changes nothing. For tests, `database: ':memory:'` gives a database that ends with
 * the process.
 *
 * @example
 * const server = await createServer({ issuer: 'http://127.0.0.1:5001' })
 * await server.listen()
 */
export async function createServer(config: Config): Promise<Server> {
  const node = await startNode(checkConfig(config))
  const app = await createHttpServer(node.services, allRoutes(node), stockPageRoutes(node.services)).catch(
    async (error) => {
      await node.stop()
      throw error
    },
  )
  const fromCode = actingAs(node.services, { via: 'code' })
  let closed: Promise<void> | undefined
  return {
    listen: app.listen,
    handler: app.handler,
    guard: node.services.guard,
    users: createServerUsers(fromCode),
    clients: createServerClients(fromCode),
    selfRegisteredClients: createServerSelfRegisteredClients(fromCode),
    organizations: createServerOrganizations(fromCode),
    close() {
      closed ??= app.close().finally(node.stop)
      return closed
    },
  }
}
