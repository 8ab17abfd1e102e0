import { createServer } from 'postern'
import { expect, onTestFinished } from 'vitest'
import { movableClock } from './clock.js'
import { freshDatabase, masterKey, migratedDatabase } from './database.js'
import { freePort } from './ports.js'
import { watchSecrets } from './secret-watch.js'
import { noteServer, withoutCollecting } from './sqlite-closing.js'

export const password = 'a long enough password'
export const redirectUri = 'https://app.example/callback'

/** Signs users in by code and PKCE. */
export const web = {
  clientId: 'web',
  clientSecrets: ['web-secret'],
  allowedGrantTypes: ['authorization_code'],
  redirectUris: [redirectUri],
  allowedScopes: ['openid', 'profile', 'email', 'roles', 'products.read', 'billing.read'],
  allowOfflineAccess: true,
}

/** Calls APIs as itself. */
export const orders = {
  clientId: 'orders',
  clientSecrets: ['orders-secret'],
  allowedGrantTypes: ['client_credentials'],
  allowedScopes: ['products.read', 'billing.read'],
}

export const standardConfig = {
  // Its keys are made at once, where RSA's take a while.
  signing: { algorithm: 'ES256' },
  identityResources: [{ name: 'roles', userClaims: ['role'] }],
  apiScopes: [{ name: 'products.read' }, { name: 'products.write' }, { name: 'billing.read' }],
  apiResources: [
    {
      name: 'products',
      scopes: ['products.read', 'products.write'],
      userClaims: ['role', 'permission'],
      apiSecrets: ['products-secret'],
    },
    { name: 'billing', scopes: ['billing.read'], apiSecrets: ['billing-secret'] },
  ],
  clients: [web, orders],
  roles: [{ name: 'Editor', claims: { permission: ['documents.edit'] } }],
  users: [
    {
      id: 'u-ada',
      username: 'ada',
      email: 'ada@example.com',
      emailConfirmed: true,
      password,
      roles: ['Editor'],
      claims: { name: 'Ada' },
    },
    { id: 'u-bo', username: 'bo', password },
  ],
}

/**
 * A real server on loopback, closed when the test ends. `changes` replace top-level keys of the standard
 * config; given as a function, it receives the origin. The clock stands still until the test moves it.
 */
export async function startServer(changes = {}, { clock = movableClock(), path = '' } = {}) {
  const port = await freePort()
  const origin = `http://127.0.0.1:${port}`
  const given = typeof changes === 'function' ? changes(origin) : changes
  const logs = []
  const config = {
    issuer: origin + path,
    listen: { port },
    masterKey,
    clock: clock.now,
    log: { level: 'debug', destination: { write: (line) => logs.push(JSON.parse(line)) } },
    ...standardConfig,
    ...given,
    database: given.database ?? (await ('masterKey' in given ? freshDatabase() : migratedDatabase())),
  }

  const server = {
    issuer: config.issuer,
    /** Where this node answers, which is the issuer unless the test changed that. */
    url: origin + path,
    config,
    clock,
    logs,
    /** What `createServer` returned. */
    instance: undefined,
    /** The operator's reason for the latest refusal. */
    lastReason: () => logs.findLast((line) => line.reason)?.reason,
    async restart(more = {}) {
      await withoutCollecting(() => server.instance?.close())
      server.instance = noteServer(await createServer(Object.assign(config, more)), config.database)
      // Clean-ups run last to first, so a database made after the server would be removed while it still ran.
      if (more.database) onTestFinished(() => server.instance.close())
      await server.instance.listen()
    },
    /** Another node of the same installation. */
    anotherNode: (more = {}) => {
      const { listen: _listen, log: _log, ...shared } = config
      return startServer({ ...shared, ...more }, { clock, path })
    },
  }
  // No scenario may leave a secret in the log or the database.
  const isScenario = expect.getState().testPath.includes('/test/scenarios/')
  if (isScenario) {
    const { leaks } = watchSecrets(server)
    onTestFinished(async () => expect(await leaks()).toEqual([]))
  }
  await server.restart()
  onTestFinished(() => server.instance.close())
  return server
}
