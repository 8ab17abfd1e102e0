import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { createLocalJWKSet, jwtVerify } from 'jose'
import { createServer } from 'postern'
import { builtCli } from '../../../support/cli.js'
import { masterKey } from '../../../support/database.js'
import { freePort } from '../../../support/ports.js'
import { startIdentityServer } from '../host.js'
import { configuration } from './configuration.js'
import { clientCa } from './credentials.js'

/*
 * Both servers have the same shape. `earlier(seconds, work)` does the work, and then it is so much later.
 * `keys` is always IdentityServer4's key set, so a token of postern's verifies only if the key was imported.
 */

export async function startOriginal(folder, app) {
  const host = await startIdentityServer(join(folder, 'identityserver4'), configuration(app))
  const jwks = await fetch(`${host.url}/.well-known/openid-configuration/jwks`)
  let offset = 0
  async function move(seconds) {
    offset += seconds
    await host.setClock(offset)
  }
  return {
    ...host,
    keys: createLocalJWKSet(await jwks.json()),
    now: () => Math.floor(Date.now() / 1000) + offset,
    // Its token library reads the real clock, so the work is put in the past.
    async earlier(seconds, work) {
      await move(-seconds)
      return work().finally(() => move(seconds))
    },
  }
}

/** postern, with the original's database and key imported, and with no more settings than the guide asks for. */
export async function startSuccessor(folder, { database, signingKey, keys }) {
  const url = `http://127.0.0.1:${await freePort()}`
  const config = {
    issuer: url,
    database: join(folder, 'postern.db'),
    masterKey,
    log: { level: 'silent' },
    tokens: { invalidClientStatus: 400 },
    trustProxy: ['127.0.0.1'],
    mutualTls: { header: 'X-Client-Certificate', ca: join(folder, 'ca.pem') },
  }
  writeFileSync(config.mutualTls.ca, clientCa.cert)
  writeFileSync(join(folder, 'postern.config.json'), JSON.stringify(config))
  await promisify(execFile)(process.execPath, [builtCli, 'import', database, signingKey], { cwd: folder })

  let offset = 0
  const clock = () => Date.now() + offset * 1000
  /** The counterpart of the fixture's DelegationGrant.cs. */
  const delegation = ({ params: { token = '' } }) =>
    jwtVerify(token, keys, { issuer: url, currentDate: new Date(clock()) }).then(
      ({ payload }) => ({ subject: payload.sub }),
      () => ({ error: 'invalid_grant' }),
    )
  const server = await createServer({ ...config, clock, grants: { delegation } })
  await server.listen()
  return {
    url,
    keys,
    stop: () => server.close(),
    now: () => Math.floor(clock() / 1000),
    async earlier(seconds, work) {
      const result = await work()
      offset += seconds
      return result
    },
  }
}
