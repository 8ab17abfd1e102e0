import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import { basic, post, serviceTokens, signIn } from '../../../support/oauth.js'
import { orders, redirectUri, startServer, web } from '../../../support/server.js'

const ask = (server, fields, headers) =>
  post(server, '/connect/token', { grant_type: 'client_credentials', ...fields }, headers)
const header = (text, scheme = 'Basic') => ({
  authorization: `${scheme} ${Buffer.from(text).toString('base64')}`,
})
const formEncoded = (text) => new URLSearchParams({ _: text }).toString().slice(2)
const digest = (algorithm, secret) => createHash(algorithm).update(secret).digest('base64')

test('a secret works however it is stored and however it is sent', async () => {
  const secrets = ['simple', 'k9+Zx', '50%off', 'a%41b', 'a:b:c', 'two words', 'pässwörd', 'a&b=c']
  const stored = {
    plain: secrets,
    'urn:sha256': secrets.map((secret) => ({ hash: digest('sha256', secret) })),
    'sha+512': secrets.map((secret) => ({ hash: digest('sha512', secret) })),
  }
  const server = await startServer({
    clients: Object.entries(stored).map(([clientId, clientSecrets]) => ({
      ...orders,
      clientId,
      clientSecrets,
    })),
  })
  for (const id of Object.keys(stored)) {
    for (const secret of secrets) {
      for (const [way, fields, headers] of [
        ['body', { client_id: id, client_secret: secret }, {}],
        ['encoded Basic', {}, header(`${formEncoded(id)}:${formEncoded(secret)}`)],
        ['raw Basic', {}, header(`${formEncoded(id)}:${secret}`)],
        ['lower-case scheme', {}, header(`${formEncoded(id)}:${secret}`, 'basic')],
        ['Basic and id', { client_id: id }, header(`${formEncoded(id)}:${secret}`)],
        ['Basic and body', { client_id: id, client_secret: secret }, header(`${formEncoded(id)}:${secret}`)],
      ]) {
        expect.soft((await ask(server, fields, headers)).status, `${id}, ${secret}, ${way}`).toBe(200)
      }
    }
  }
})

test('a hash made by IdentityServer4 matches its secret, and is not itself the secret', async () => {
  const hash = 'K7gNU3sdo+OL0wNhqoVWhr3g6s1xYv72ol/pe/Unols='
  const server = await startServer({ clients: [{ ...orders, clientSecrets: [{ hash }] }] })
  expect((await ask(server, {}, basic('orders', 'secret'))).status).toBe(200)
  expect((await ask(server, {}, basic('orders', hash))).status).toBe(401)
})

test('a secret ends at its expiration, and the others go on', async () => {
  const expiration = new Date(Date.now() + 600_000).toISOString()
  const server = await startServer({
    clients: [{ ...orders, clientSecrets: [{ secret: 'old', expiration }, 'new'] }],
  })
  expect((await ask(server, {}, basic('orders', 'old'))).status).toBe(200)
  server.clock.advance(600)
  expect((await ask(server, {}, basic('orders', 'old'))).status).toBe(401)
  expect(server.lastReason()).toContain('expired')
  expect((await ask(server, {}, basic('orders', 'new'))).status).toBe(200)
})

test('every failure reads the same: 401 with a challenge after Basic, otherwise 400', async () => {
  const server = await startServer({ clients: [web, orders, { ...orders, clientId: 'off', enabled: false }] })
  const bodies = new Set()
  for (const [label, fields, headers, expected] of [
    ['wrong secret', {}, basic('orders', 'wrong'), 401],
    ["another client's secret", {}, basic('orders', 'web-secret'), 401],
    ['secret in capitals', {}, basic('orders', 'ORDERS-SECRET'), 401],
    ['start of the secret', {}, basic('orders', 'orders-'), 401],
    ['id in capitals', {}, basic('ORDERS', 'orders-secret'), 401],
    ['empty secret', {}, basic('orders', ''), 401],
    ['bad escape', {}, basic('orders%', '%zz%'), 401],
    ['unknown client', {}, basic('nobody'), 401],
    ['disabled client', {}, basic('off', 'orders-secret'), 401],
    ['no colon', {}, header('orders'), 401],
    ['not base64', {}, { authorization: 'Basic !!!' }, 401],
    ['wrong secret in the body', { client_id: 'orders', client_secret: 'wrong' }, {}, 400],
    ['id alone', { client_id: 'orders' }, {}, 400],
    ['nothing', {}, {}, 400],
  ]) {
    const answer = await ask(server, fields, headers)
    expect.soft([answer.status, answer.body.error], label).toEqual([expected, 'invalid_client'])
    expect.soft(/^Basic realm=/.test(answer.headers.get('www-authenticate')), label).toBe(expected === 401)
    bodies.add(JSON.stringify({ ...answer.body, request_id: undefined }))
  }
  expect(bodies.size).toBe(1)
})

test('a header and a body that disagree are refused', async () => {
  const server = await startServer()
  for (const [fields, headers] of [
    [{ client_id: 'web' }, basic('orders')],
    [{ client_secret: 'wrong' }, basic('orders')],
    [{ client_secret: 'orders-secret' }, basic('orders', 'wrong')],
  ]) {
    expect
      .soft(await ask(server, fields, headers))
      .toMatchObject({ status: 400, body: { error: 'invalid_request' } })
  }
})

test('invalidClientStatus: 400 suits older clients', async () => {
  const server = await startServer({ tokens: { invalidClientStatus: 400 } })
  await expect(serviceTokens(server, {}, 'nobody')).rejects.toMatchObject({
    status: 400,
    error: 'invalid_client',
  })
})

test('a public client needs only its id, and a secret that it sends is not checked', async () => {
  const server = await startServer({ clients: [{ ...web, requireClientSecret: false, clientSecrets: [] }] })
  for (const client_secret of [undefined, '', 'anything']) {
    const { code, request } = await signIn(server)
    const proof = { code, code_verifier: request.verifier, redirect_uri: redirectUri }
    const answer = await ask(server, {
      grant_type: 'authorization_code',
      client_id: 'web',
      client_secret,
      ...proof,
    })
    expect.soft(answer.status, String(client_secret)).toBe(200)
  }
})

test('a final line break is no part of a secret, at either end', async () => {
  const forms = ['s3cret', 's3cret\n', 's3cret\r\n']
  const stored = forms.flatMap((secret) => [secret, { hash: `${digest('sha256', secret)}\n` }])
  const server = await startServer({
    clients: stored.map((secret, index) => ({ ...orders, clientId: `c${index}`, clientSecrets: [secret] })),
  })
  for (const index of stored.keys()) {
    const statusOf = async (secret) => (await ask(server, {}, header(`c${index}:${secret}`))).status
    expect(await Promise.all(forms.map(statusOf))).toEqual([200, 200, 200])
    expect(await Promise.all(['s3cret ', 's3\ncret', '\n'].map(statusOf))).toEqual([401, 401, 401])
  }
})

test('credentials work as clients really send them: with a colon in the id, in Latin-1, or with a bare plus', async () => {
  const server = await startServer({
    users: [],
    clients: [
      { ...orders, clientId: 'urn:north:app', clientSecrets: ['a:b'] },
      { ...orders, clientSecrets: ['pässwörd', 'k9+Zx'] },
    ],
  })
  const statusOf = async (fields, headers) => (await ask(server, fields, headers)).status
  expect(await statusOf({}, header('urn:north:app:a:b'))).toBe(200)
  expect(await statusOf({ client_id: 'urn:north:app' }, header('urn:north:app:a:b'))).toBe(200)
  expect(await statusOf({}, header(Buffer.from('orders:pässwörd', 'latin1')))).toBe(200)
  expect(await statusOf({ client_id: 'orders', client_secret: 'k9 Zx' })).toBe(200)

  // An id and a secret count only as the two halves of one reading.
  for (const text of ['urn:north:app:x:a:b', 'urn:north:app:b', 'orders:x:k9+Zx'])
    expect(await statusOf({}, header(text)), text).toBe(401)
})

test('the log names a mistake around a secret, which stays refused', async () => {
  const clientSecrets = ['plain-one', '"quoted-one"', digest('sha256', 'hashed-one')]
  const server = await startServer({ users: [], clients: [{ ...orders, clientSecrets }] })
  for (const [client_secret, cause] of [
    ['plain-one ', ': the caller sent it with quotes or spaces around it'],
    ["'plain-one'", ': the caller sent it with quotes or spaces around it'],
    ['quoted-one', ': the configured one has quotes or spaces around it'],
    ['hashed-one', ': the configured one is its hash. Write it as { hash }'],
    ['another-one', ''],
  ]) {
    const { body } = await ask(server, { client_id: 'orders', client_secret })
    expect(body.error_description).toBe('client authentication failed')
    expect(server.lastReason()).toBe(`wrong or expired secret${cause}`)
  }
})

test('a Basic header that names nobody leaves the credentials in the body to be checked', async () => {
  const server = await startServer()
  const inBody = (client_secret) => ({ client_id: 'orders', client_secret })
  for (const empty of [header(':'), header(''), { authorization: 'Basic !!!' }]) {
    expect.soft((await ask(server, inBody('orders-secret'), empty)).status).toBe(200)
    expect.soft((await ask(server, inBody('wrong'), empty)).status).toBe(401)
    expect.soft((await ask(server, inBody(undefined), empty)).status).toBe(401)
  }
  expect((await ask(server, inBody('orders-secret'), header(':another-secret'))).status).toBe(401)
})
