import { fileURLToPath } from 'node:url'
import type { Workspace } from '../harness/workspace.js'
import type { Algorithm } from './job.js'

const main = fileURLToPath(new URL('oidc-provider-main.js', import.meta.url))

/** The peer, with its store in memory and no request log. */
export async function installOidcProvider(workspace: Workspace, algorithm: Algorithm) {
  const folder = workspace.newFolder()
  const issuer = await workspace.newOrigin()
  const readyUrl = `${issuer}/.well-known/openid-configuration`
  return { issuer, start: () => workspace.launch([main, issuer, algorithm], { folder, readyUrl }) }
}
