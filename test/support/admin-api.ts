import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { expect } from 'vitest'
import { serviceTokens } from './oauth.js'
import { orders, password, standardConfig, startServer, web } from './server.js'
import { ownConnection } from './user-agent.js'

const ownScopes = ['postern.admin', 'postern.users.read']

export const adminConfig = {
  clients: [
    { ...web, allowedScopes: [...web.allowedScopes, ...ownScopes] },
    orders,
    { ...orders, clientId: 'ops', clientSecrets: ['ops-secret'], allowedScopes: ownScopes },
  ],
  users: [
    standardConfig.users[0],
    { id: 'u-root', username: 'root', password, roles: ['postern.admin'] },
  ].map(({ password: _, ...user }) => user),
}

/** For the tests that sign in, since hashing takes a while. */
export const usersWithPasswords = adminConfig.users.map((user) => ({ ...user, password }))

const ajv = addFormats(new Ajv2020({ strict: false }))
let description: { paths: object } | undefined

/** Holds an answer to what the OpenAPI document says of it. */
function expectAsDescribed(method, path, { status, headers, body }) {
  const fits = (template) => new RegExp(`^${template.replace(/\{\w+\}/g, '[^/?]+')}(\\?|$)`).test(path)
  const template = Object.keys(description.paths).find(fits)
  const responses = description.paths[template]?.[method.toLowerCase()]?.responses
  if (!responses) return
  const key = status < 400 ? status : 'default'
  expect(responses, `${method} ${path}`).toHaveProperty([key])
  if (status === 204) return

  const [type] = headers.get('content-type').split(';')
  const steps = ['paths', template, method.toLowerCase(), 'responses', key, 'content', type, 'schema']
  const pointer = steps.map((step) => encodeURIComponent(String(step).replaceAll('/', '~1'))).join('/')
  const validate = ajv.getSchema(`api#/${pointer}`)
  expect(validate(body) ? [] : validate.errors, `${method} ${path}`).toEqual([])
}

/** `api('PATCH /users/u-ada', body, headers)` gives `{ status, headers, body, etag }`, whatever the status. */
export const adminApi =
  (server, { access_token }) =>
  async (request, sent = undefined, more = {}) => {
    const [method, path] = request.split(' ')
    const response = await fetch(`${server.url}/admin/api${path}`, {
      method,
      headers: {
        ...ownConnection,
        authorization: `Bearer ${access_token}`,
        'content-type': 'application/json',
        ...more,
      },
      body: typeof sent === 'string' ? sent : JSON.stringify(sent),
    })
    const { status, headers } = response
    const isJson = /json(;|$)/.test(headers.get('content-type') ?? '')
    const answer = { status, headers, body: await (isJson ? response.json() : response.text()) }
    if (description) expectAsDescribed(method, path, answer)
    return { ...answer, etag: headers.get('etag') }
  }

export const serviceApi = async (server, scope = 'postern.admin') =>
  adminApi(server, await serviceTokens(server, { scope }, 'ops'))

/** A server with the admin `root`, and its API as the client `ops` calls it. */
export async function startAdminApi(changes = {}, options = {}) {
  const server = await startServer({ ...adminConfig, ...changes }, options)
  const api = await serviceApi(server)
  if (!description) {
    description = (await api('GET /openapi.json')).body
    ajv.addSchema(description, 'api')
  }
  return { server, api }
}

export const overwrite = { 'if-match': '*' }

/** Every item of a list, through all its pages. */
export async function allPages(api, path) {
  const items = []
  let cursor = ''
  do {
    const { body } = await api(`GET ${path}${cursor && `&cursor=${cursor}`}`)
    items.push(...body.items)
    cursor = body.nextCursor
  } while (cursor)
  return items
}
