import { bearer } from 'postern/guard'
import { expect, test } from 'vitest'
import { patiently } from '../support/administer.js'
import { asProducts } from '../support/api-keys.js'
import { guardedBy } from '../support/guarded.js'
import { startNginx } from '../support/nginx.js'
import { basic, post, serviceTokens } from '../support/oauth.js'
import { freePort } from '../support/ports.js'
import { startServer } from '../support/server.js'

test('revocations reach an API through nginx as it comes, and after the server has restarted', async () => {
  const port = await freePort()
  const server = await startServer({ issuer: `http://127.0.0.1:${port}`, users: [] })
  await startNginx(`location / { proxy_pass ${server.url}; }`, { port })
  const { status, lastReason } = guardedBy(bearer, asProducts(server))

  async function expectRevocationToArrive() {
    const { access_token: token } = await serviceTokens(server)
    expect(await status(token)).toBe(200)
    await post(server, '/connect/revocation', { token }, basic('orders'))
    await expect.poll(() => status(token), patiently).toBe(401)
    expect(lastReason()).toBe('token revoked')
  }

  await expectRevocationToArrive()
  await server.restart()
  await expectRevocationToArrive()
})
