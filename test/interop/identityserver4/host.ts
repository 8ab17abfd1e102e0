import { createHash } from 'node:crypto'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildDotnet, startDotnet } from '../../support/dotnet.js'

// The first build can outlast a hook.
await buildDotnet('identityserver4')

/** A shared secret as IdentityServer4 stores it. */
export const hashed = (secret, algorithm = 'sha256') => ({
  value: createHash(algorithm).update(secret).digest('base64'),
})

/**
 * Starts IdentityServer4 3.0.0, which keeps everything in `folder`. The caller stops it. `settings` are described by
 * Settings.cs in the fixture: `clients`, `apiResources` and `identityResources` in IdentityServer4's own form (the five
 * standard identity resources are always there), `users`, and `options` for `IdentityServerOptions`. They fill the
 * database on the first start only. With `aspNetIdentity: false` the users are test users, and the cookie is `idsrv`.
 */
export async function startIdentityServer(folder, settings, { port } = {}) {
  const { applicationName = 'IdentityServer' } = settings
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, 'host.json'), JSON.stringify({ ...settings, applicationName }))
  const env = { Logging__LogLevel__Default: 'Warning' }
  const host = await startDotnet('identityserver4', { cwd: folder, port, env })
  return {
    ...host,
    database: join(folder, 'identityserver.db'),
    signingKey: join(folder, 'tempkey.rsa'),
    keyRing: join(folder, 'keys'),
    applicationName,
    /** Sets the server's clock so many seconds ahead of the real one, or behind it. */
    async setClock(offset) {
      const { ok } = await fetch(`${host.url}/clock?offset=${offset}`, { method: 'PUT' })
      if (!ok) throw new Error(`The clock was not set:\n${host.log()}`)
    },
    /** After `stop()`, gives a new server on the same folder and port. */
    startAgain: () => startIdentityServer(folder, settings, { port: Number(new URL(host.url).port) }),
  }
}
