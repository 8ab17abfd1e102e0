import { bearer } from 'postern/guard'
import { expect, test } from 'vitest'
import { administer, patiently } from '../../support/administer.js'
import { guardedBy } from '../../support/guarded.js'
import { serviceTokens } from '../../support/oauth.js'
import { startServer } from '../../support/server.js'

test('a guard that follows the feed drops a withdrawn key at once, with the tokens that it remembers', async () => {
  const server = await startServer({ users: [] })
  const options = { authority: server.url, secret: 'products-secret', clock: server.clock.now }
  const { status } = guardedBy(bearer, options)
  const newToken = async () => (await serviceTokens(server, { scope: 'products.read' })).access_token
  const old = await newToken()
  expect(await status(old)).toBe(200)

  await administer(server, ({ keys }) => keys.rotate({ dropOld: true }))
  await expect.poll(() => status(old), patiently).toBe(401)
  expect(await status(await newToken())).toBe(200)
})
