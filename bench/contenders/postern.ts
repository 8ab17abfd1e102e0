import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Config } from 'postern'
import type { Workspace } from '../harness/workspace.js'
import { type Algorithm, job } from './job.js'

const cli = fileURLToPath(new URL('dist/cli/main.js', import.meta.resolve('postern/package.json')))

/** A new installation as shipped: `postern serve` on SQLite, with its default logging. */
export async function installPostern(workspace: Workspace, algorithm: Algorithm, more: Partial<Config> = {}) {
  const folder = workspace.newFolder()
  const issuer = await workspace.newOrigin()
  const config: Config = {
    issuer,
    signing: { algorithm },
    apiScopes: [{ name: job.scope }],
    apiResources: [{ name: job.audience, scopes: [job.scope] }],
    clients: [
      {
        clientId: job.clientId,
        clientSecrets: [job.clientSecret],
        allowedGrantTypes: ['client_credentials'],
        allowedScopes: [job.scope],
        accessTokenLifetime: job.lifetime,
      },
    ],
    ...more,
  }
  writeFileSync(join(folder, 'postern.config.json'), JSON.stringify(config))
  const start = () => workspace.launch([cli, 'serve'], { folder, readyUrl: `${issuer}/health/ready` })
  return { issuer, start }
}
