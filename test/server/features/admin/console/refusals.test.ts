import { expect, test } from 'vitest'
import { revokeApiKey } from '../../../../../src/server/features/admin/operations/api-keys.js'
import { administer } from '../../../../support/administer.js'
import { asProducts, issueKey, keyGuard } from '../../../../support/api-keys.js'
import { authorizeRequest, basic, post, serviceTokens } from '../../../../support/oauth.js'
import { orders, web } from '../../../../support/server.js'
import { openConsole } from './admin.js'

const idOf = ({ headers }) => headers.get('x-request-id')
const why = async (open, id) => (await open(`/why?request=${id}`)).words
const introspect = (server, token) =>
  post(server, '/connect/introspect', { token }, basic('products', 'products-secret'))

test("the id in a guard's reason leads to why an API key was refused, and to its owner", async () => {
  const { server, open } = await openConsole()
  const { status, lastReason } = keyGuard(asProducts(server))
  const { id, key } = await issueKey(server, { owner: 'ada' })
  await administer(server, (installation) => revokeApiKey(installation, id))

  expect(await status(key)).toBe(401)
  const words = await why(open, /its request id is ([\w-]+)/.exec(lastReason())[1])
  expect(words).toContain(
    `Reason API key ${id} revoked The caller was told that the token or key is not active`,
  )
  expect(words).toMatch(/Asked by the API products .*User ada/)
  expect(JSON.stringify([words, server.logs])).not.toContain(key)
})

test('an inactive token is a refusal, and an active one is not', async () => {
  const { server, open } = await openConsole()
  const { access_token } = await serviceTokens(server)

  expect(await why(open, idOf(await introspect(server, 'unheard-of')))).toContain('reference token unknown')
  expect(await why(open, idOf(await introspect(server, access_token)))).toContain('No refusal has this id')
})

test('a disabled client is named to the operator, while its caller gets what an unknown one does', async () => {
  const { server, open, send } = await openConsole({ clients: [{ ...web, enabled: false }, orders] })
  const { secret } = await send('/clients/new?kind=service', {
    clientId: 'worker',
    allowedScopes: 'products.read',
  })
  const ask = (id) => post(server, '/connect/token', { grant_type: 'client_credentials' }, basic(id, secret))
  const { access_token } = (await ask('worker')).body
  await send('/clients/disable?id=worker')

  const [disabled, unknown] = [await ask('worker'), await ask('a-misplaced-secret')]
  expect({ ...disabled.body, request_id: '' }).toEqual({ ...unknown.body, request_id: '' })
  expect(await why(open, idOf(disabled))).toMatch(/client \S+worker\S+ is disabled .*Client worker/)
  expect(await why(open, idOf(unknown))).toContain('Reason client unknown The caller')
  expect(JSON.stringify(server.logs)).not.toContain('a-misplaced-secret')
  expect(await why(open, idOf(await introspect(server, access_token)))).toMatch(/worker\S+ is disabled/)

  const page = await fetch(authorizeRequest(server).url)
  expect(await page.text()).toContain('unknown or disabled')
  expect(await why(open, idOf(page))).toMatch(/client \S+web\S+ is disabled .*Client web/)
})

test("a console form's refusal is kept with its reason, and without what was typed", async () => {
  const { server, open, send } = await openConsole()
  const invalid = await send('/api-keys/new', { name: 'partner', scope: 'a-typed-value' })
  const words = await why(open, idOf(invalid))
  expect(words).toMatch(/scope was refused .*User root/)
  expect(words).not.toContain('a-typed-value')

  server.clock.advance(601)
  expect(await why(open, idOf(await send('/roles/new', { name: 'Late' })))).toContain('sign-in is too old')
})
