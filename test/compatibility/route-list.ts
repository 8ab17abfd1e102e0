import { allRoutes } from '../../src/server/app/routes.js'
import { startNode } from '../../src/server/app/start.js'
import { checkConfig } from '../../src/server/config/check.js'
import { operations } from '../../src/server/features/admin/api/operations.js'
import { logo } from '../server/ui/files.js'
import { freshDatabase, masterKey } from '../support/database.js'

/** Turns on every feature that has routes of its own. */
const everything = {
  issuer: 'https://id.example',
  masterKey,
  log: { level: 'silent' },
  signing: { algorithm: 'ES256' },
  branding: { logo },
  accounts: { registration: 'open' },
  clientRegistration: { dynamic: 'open', allowedScopes: ['openid'] },
  trustProxy: ['127.0.0.1'],
  mutualTls: { header: 'x-client-certificate' },
  gateway: { proxy: 'nginx' },
  metrics: { token: 'sixteen-characters' },
  providers: [{ type: 'github', name: 'PROVIDER', clientId: 'id', clientSecret: 'secret' }],
}

/** A line for each path of the server, with its methods. The console's pages are not promised one by one. */
export async function serverRoutes() {
  const node = await startNode(checkConfig({ ...everything, database: await freshDatabase() }))
  const routes = allRoutes(node)
  await node.stop()

  const requests = routes.flatMap(({ name, alias, methods, catchAll }) => {
    const own = node.services.urls.path(name)
    if (name === 'adminApi') return operations.map(({ method, path }) => ({ method, path: own + path }))
    const paths = [own, alias, catchAll && `${own}/*`].filter(Boolean)
    return paths.flatMap((path) => methods.map((method) => ({ method, path })))
  })
  return [...new Set(requests.map(({ path }) => path))].sort().map((path) => {
    const methods = requests.filter((request) => request.path === path).map(({ method }) => method)
    return `${path} ${methods.sort().join(' ')}`
  })
}
