import { checkConfig } from '../../src/server/config/check.js'
import { operations } from '../../src/server/http/routes/admin-api/operations.js'
import { allRoutes } from '../../src/server/http/routes/index.js'
import { startNode } from '../../src/server/start.js'
import { freshDatabase, masterKey } from '../support/database.js'

/** Turns on every feature that has routes of its own. */
const everything = {
  issuer: 'https://id.example',
  masterKey,
  log: { level: 'silent' },
  signing: { algorithm: 'ES256' },
  accounts: { registration: 'open' },
  trustProxy: ['127.0.0.1'],
  mutualTls: { header: 'x-client-certificate' },
  gateway: { proxy: 'nginx' },
  metrics: { token: 'sixteen-characters' },
  providers: [{ type: 'github', name: 'PROVIDER', clientId: 'id', clientSecret: 'secret' }],
}

/** A line for each path of the server, with its methods. The console's pages are not promised one by one. */
export async function serverRoutes() {
  const { services, stop } = await startNode(checkConfig({ ...everything, database: await freshDatabase() }))
  const routes = allRoutes(services)
  await stop()

  const requests = routes.flatMap(({ name, provider, alias, methods, takesAll }) => {
    const own = services.addresses.path(name, { provider: provider && '{provider}' })
    if (name === 'adminApi') return operations.map(({ method, path }) => ({ method, path: own + path }))
    const paths = [own, alias, takesAll && `${own}/*`].filter(Boolean)
    return paths.flatMap((path) => methods.map((method) => ({ method, path })))
  })
  return [...new Set(requests.map(({ path }) => path))].sort().map((path) => {
    const methods = requests.filter((request) => request.path === path).map(({ method }) => method)
    return `${path} ${methods.sort().join(' ')}`
  })
}
