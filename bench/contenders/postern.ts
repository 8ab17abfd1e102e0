import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Config } from 'postern'
import { inProject } from '../harness/project.js'
import type { Workspace } from '../harness/workspace.js'
import { type Algorithm, job } from './job.js'

export const cli = inProject('dist/cli/main.js')

export const service = {
  clientId: job.clientId,
  clientSecrets: [job.clientSecret],
  allowedGrantTypes: ['client_credentials'],
  allowedScopes: [job.scope],
  accessTokenLifetime: job.lifetime,
}

/** The same client, able to get refresh tokens for users too. */
export const app = {
  ...service,
  allowedGrantTypes: ['client_credentials', 'password'],
  allowOfflineAccess: true,
}

export const usersNumbering = (length: number) =>
  Array.from({ length }, (_, place) => ({ username: `user${place}`, password: job.password }))

/** A new installation as shipped: `postern serve` on SQLite, with its default logging. */
export async function installPostern(workspace: Workspace, algorithm: Algorithm, more: Partial<Config> = {}) {
  const folder = workspace.newFolder()
  const issuer = await workspace.newOrigin()
  const config: Config = {
    issuer,
    signing: { algorithm },
    apiScopes: [{ name: job.scope }],
    apiResources: [{ name: job.audience, scopes: [job.scope], apiSecrets: [job.apiSecret] }],
    clients: [service],
    ...more,
  }
  writeFileSync(join(folder, 'postern.config.json'), JSON.stringify(config))
  const start = () => workspace.launch([cli, 'serve'], { folder, readyUrl: `${issuer}/health/ready` })

  /** Gives the origin of a second node on the same database. */
  async function startAnotherNode(): Promise<string> {
    const origin = await workspace.newOrigin()
    const listen = { port: Number(new URL(origin).port) }
    writeFileSync(join(folder, 'another.json'), JSON.stringify({ ...config, listen }))
    await workspace.launch([cli, 'serve', '--config', 'another.json'], {
      folder,
      readyUrl: `${origin}/health/ready`,
    })
    return origin
  }
  return { issuer, folder, start, startAnotherNode }
}
