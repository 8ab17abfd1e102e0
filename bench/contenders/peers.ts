import { fileURLToPath } from 'node:url'
import type { Workspace } from '../harness/workspace.js'
import type { Algorithm } from './job.js'

const installer =
  (main: string) =>
  async (workspace: Workspace, algorithm: Algorithm, accessTokenFormat: 'jwt' | 'opaque' = 'jwt') => {
    const folder = workspace.newFolder()
    const issuer = await workspace.newOrigin()
    const readyUrl = `${issuer}/.well-known/openid-configuration`
    const args = [fileURLToPath(new URL(main, import.meta.url)), issuer, algorithm, accessTokenFormat]
    return { issuer, start: () => workspace.launch(args, { folder, readyUrl }) }
  }

/** With its store in memory and no request log. */
export const installOidcProvider = installer('oidc-provider-main.js')

export const installSigningOnly = installer('signing-only-main.js')
