import { apiKey } from 'postern/guard'
import { createApiKey } from '../../src/server/features/admin/operations/api-keys.js'
import { administer } from './administer.js'
import { guardedBy } from './guarded.js'

/** Issues a key from outside the server, as the command does. */
export const issueKey = (server, draft = {}) =>
  administer(server, (installation) =>
    createApiKey(installation, { name: 'nightly', scopes: ['products.read'], ...draft }),
  )

/** A guard for API keys, asked with a key rather than a token. */
export function keyGuard(options, header = 'x-api-key') {
  const isOwn = options.keys || options.lookup
  const { guard, ...reports } = guardedBy(apiKey, {
    ...(isOwn && { audience: undefined, onFetch: undefined }),
    ...options,
  })
  const check = (key, policy) =>
    guard.check(new Request('http://127.0.0.1/products', { headers: { [header]: key } }), policy)
  const status = async (key, policy) => (await check(key, policy)).response?.status ?? 200
  return { ...reports, guard, check, status }
}

/** The options with which the API `products` reaches a test's server. */
export const asProducts = (server) => ({
  authority: server.issuer,
  secret: 'products-secret',
  clock: server.clock.now,
})
