import { Validator } from '@seriousme/openapi-schema-validator'
import { Ajv2020 } from 'ajv/dist/2020.js'
import { expect, test } from 'vitest'
import { overwrite, startAdminApi } from '../../../../support/admin-api.js'
import { openRegistration } from '../../../../support/client-registration.js'

const operationsIn = ({ paths }) =>
  Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, rest]) => ({ ...rest, path, method: method.toUpperCase() })),
  )

test('the OpenAPI document is valid, and its schemas tell good input from bad', async () => {
  const { server, api } = await startAdminApi({}, { path: '/id' })
  const { body: document } = await api('GET /openapi.json')
  const validator = new Validator()
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true })
  expect(validator.version).toBe('3.1')
  expect(document.servers).toEqual([{ url: `${server.issuer}/admin/api` }])
  const ids = operationsIn(document).map(({ operationId }) => operationId)
  expect(new Set(ids).size).toBe(ids.length)

  const ajv = new Ajv2020({ strict: false, validateFormats: false }).addSchema(document, 'api')
  const fits = (name, value) => ajv.validate(`api#/components/schemas/${name}`, value)
  for (const name of Object.keys(document.components.schemas))
    ajv.getSchema(`api#/components/schemas/${name}`)
  expect(
    fits('NewClient', { clientId: 'a', allowedGrantTypes: ['password'], clientSecrets: [{ secret: 's' }] }),
  ).toBe(true)
  expect(fits('NewClient', { clientId: 'a' })).toBe(false)
  expect(fits('ClientReplacement', (await api('GET /clients/web')).body)).toBe(true)
  expect(fits('UserEdit', { roles: 'Editor' })).toBe(false)
})

test('no operation answers odd input with a failure of the server', async () => {
  const { api } = await startAdminApi({
    organizations: [{ id: 'u-ada', name: 'Named like a user' }],
    clientRegistration: openRegistration,
  })
  const odd = ['\0', -1.5, [null], { constructor: { a: [] } }]
  const fields =
    'name clientId username email roles scopes claims owner password lifetime overlap secret id domain data'.split(
      ' ',
    )

  for (const { method, path, requestBody, parameters } of operationsIn(
    (await api('GET /openapi.json')).body,
  )) {
    const headers = parameters.some(({ name }) => name === 'If-Match') ? overwrite : {}
    const attempts = ['%00', 'constructor'].map((value) => [path.replace(/\{\w+\}/g, value)])
    for (const { name } of parameters.filter((parameter) => parameter.in === 'query'))
      attempts.push([`${path.replace('{id}', 'u-ada')}?${name}=%00`])
    for (const value of requestBody ? odd : [])
      attempts.push([
        path.replace('{id}', 'u-ada'),
        Object.fromEntries(fields.map((field) => [field, value])),
      ])

    for (const [url, body] of attempts)
      expect((await api(`${method} ${url}`, body, headers)).status, `${method} ${url}`).toBeLessThan(500)
  }
})

test('a request that cannot be read is told why', async () => {
  const { api } = await startAdminApi()
  const deep = `{"claims":${'['.repeat(50_000)}${']'.repeat(50_000)}}`
  const refusals = [
    [await api('POST /users', '{'), 400, 'not a JSON object'],
    [await api('POST /users', deep), 400, 'nested'],
    [await api('POST /users', '{}', { 'content-type': 'text/plain' }), 415, 'application/json'],
    [await api('PUT /users/u-ada', {}), 405, 'GET, PATCH, DELETE'],
    [await api('PATCH /users/u-ada', {}, { 'if-match': 'bare' }), 400, 'ETag'],
    [await api('GET /nothing'), 404, 'nothing at this address'],
    [await api('GET /users/%E0'), 400, 'cannot be read'],
    [await api('GET /users?limit=201'), 400, 'at most 200'],
    [await api('GET /users?cursor=abc'), 400, 'cursor'],
    [await api('GET /users?serch=a'), 400, 'Did you mean'],
  ]
  for (const [{ status, body }, expected, cause] of refusals)
    expect([status, JSON.stringify(body)]).toEqual([expected, expect.stringContaining(cause)])
})

test('a body may be larger than at other routes, up to limits.adminBody', async () => {
  const { server, api } = await startAdminApi()
  const add = (name) => api('POST /roles', { name, claims: { note: 'x'.repeat(100_000) } })
  expect((await add('A')).status).toBe(201)
  await server.restart({ limits: { adminBody: 50_000 } })
  expect(await add('B')).toMatchObject({
    status: 413,
    body: { detail: 'the body is larger than 50000 bytes (limits.adminBody)' },
  })
})
