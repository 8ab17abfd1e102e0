import { join } from 'node:path'
import express from 'express'
import { clientCertificate, clientCredentials } from 'postern/client'
import { protect } from 'postern/express'
import { bearer, serverTls } from 'postern/guard'
import { expect, test } from 'vitest'
import { clientOf, guardOf, serveOverTls } from '../../support/callers.js'
import { certificateAuthority } from '../../support/certificates.js'
import { folderWith } from '../../support/cli.js'
import { orders, startServer } from '../../support/server.js'

test("the token that a client's certificate bought opens an API with that certificate, and no other", async () => {
  const ca = await certificateAuthority()
  const site = await ca.server()
  const folder = folderWith({ ...site, ca: ca.cert })
  const { issuer } = await startServer((origin) => ({
    issuer: origin.replace('http:', 'https:'),
    tls: { cert: join(folder, 'cert'), key: join(folder, 'key') },
    mutualTls: { ca: join(folder, 'ca') },
    clients: [{ ...orders, clientSecrets: [{ subjectName: 'CN=orders' }] }],
    users: [],
  }))
  const holderOf = async (name) => clientCertificate({ ...(await ca.client(name)), ca: ca.cert })
  const [own, other] = [await holderOf('CN=orders'), await holderOf('CN=orders')]

  // The guard is given the keys, because this process does not trust the CA by default.
  const keys = (await clientOf(issuer, other).get('/.well-known/openid-configuration/jwks')).body
  const { guard, lastReason } = guardOf(bearer({ issuer, keys, audience: 'products' }))
  const app = express().use(protect(guard), (req, res) => res.json(req.principal.clientId))
  const api = await serveOverTls(serverTls(site), app)

  const auth = clientCredentials({ authority: issuer, clientId: 'orders', certificate: own })
  expect(await clientOf(api, auth).get('/')).toMatchObject({ status: 200, body: 'orders' })

  const headers = { authorization: `Bearer ${(await auth.token()).accessToken}` }
  expect((await clientOf(api, other).get('/', { headers })).status).toBe(401)
  expect(lastReason()).toBe('token is bound to another certificate')
})
