import { gzipSync } from 'node:zlib'
import { allow } from 'postern/express'
import { bearer, createGuard, mcpPolicy, principalOf, sharedSecret } from 'postern/guard'
import { allOf, anyone, authenticated, not, owner, role, scope } from 'postern/policy'
import { expect, test } from 'vitest'
import { newSecret } from '../../support/callers.js'
import { guarded } from '../../support/guarded.js'

const audience = 'https://notes.example/mcp'
const tables = {
  tools: { list: scope('read'), add: scope('write'), share: scope('share'), größe: scope('read') },
  prompts: { summary: scope('read'), review: scope('write') },
  resources: {
    'notes://all/*': scope('read'),
    'notes://all/drafts/*': scope('write'),
    'notes://all/drafts/help': authenticated,
  },
}

const rpc = (method, params = {}) => ({ jsonrpc: '2.0', id: 1, method, params })
const tool = (name) => rpc('tools/call', { name })
const read = (uri) => rpc('resources/read', { uri })
const listen = (...resourceSubscriptions) =>
  rpc('subscriptions/listen', { notifications: { resourceSubscriptions } })

/** Its caller holds the scope `read`. */
async function start(options = {}) {
  const api = await guarded({ audience, resourceMetadata: true })
  const policy = mcpPolicy({ ...tables, ...options })
  const authorization = `Bearer ${await api.authority.sign({ aud: audience, scope: 'read' })}`
  const requestWith = (body, headers = {}, method = 'POST') =>
    new Request(audience, {
      method,
      body: typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body),
      headers: { authorization, 'content-type': 'application/json', ...headers },
    })
  const send = (...parts) => api.guard.check(requestWith(...parts), policy)

  /** Gives the status, followed by the scopes that are asked for or by the code of a JSON-RPC error. */
  async function outcome(...parts) {
    const { response } = await send(...parts)
    if (!response) return 'allowed'
    const asked = / scope="(.*?)"/.exec(response.headers.get('www-authenticate'))?.[1]
    return [response.status, asked ?? (await response.json()).error?.code].join(' ').trim()
  }
  async function expectOutcomes(rows) {
    for (const [expected, ...parts] of rows)
      expect(await outcome(...parts), JSON.stringify(parts)).toBe(expected)
  }
  return { ...api, policy, requestWith, send, outcome, expectOutcomes }
}

test('a tool, a prompt or a resource needs its own policy, and one that is not listed is refused', async () => {
  const { expectOutcomes, lastReason } = await start()
  await expectOutcomes([
    ['allowed', tool('list')],
    ['403 read write', tool('add')],
    ['403 read write', { ...tool('add'), id: undefined }],
    ...['LIST', 'list ', 'constructor', '__proto__', 'summary', '', ['list'], undefined].map((name) => [
      '403',
      tool(name),
    ]),
    ['403', rpc('tools/call', null)],
    ['allowed', rpc('prompts/get', { name: 'summary' })],
    ['403 read write', rpc('prompts/get', { name: 'review' })],
    ['403', rpc('prompts/get', { name: 'list' })],
    ['allowed', read('notes://all/1')],
    ['403 read write', read('notes://all/drafts/1')],
    ['allowed', read('notes://all/drafts/help')],
    ['403', read('notes://other/1')],
    ['403', read(7)],
    ['403', tool('drop')],
  ])
  expect(lastReason()).toBe('"drop" is not in the tools of mcpPolicy')
})

test('a resource is judged as the SDK will read its URI, and also when it is watched or completed', async () => {
  const complete = (ref) => rpc('completion/complete', { ref })
  await (await start()).expectOutcomes([
    ['403 read write', read('notes://all/1/../drafts/1')],
    ['403 read write', read('notes://all/dra\tfts/1')],
    ['403 read write', read('notes://all/drafts/%2e%2e/1')],
    ['403 read write', rpc('resources/subscribe', { uri: 'notes://all/drafts/1' })],
    ['allowed', listen()],
    ['allowed', listen('notes://all/1')],
    ['403 read write', listen('notes://all/1', 'notes://all/drafts/1')],
    ['allowed', complete({ type: 'ref/resource', uri: 'notes://all/{id}' })],
    ['403 read write', complete({ type: 'ref/prompt', name: 'review', uri: 'notes://all/1' })],
    ['403', complete({ type: 'ref/tool', name: 'list' })],
  ])
})

test('no spelling of a URI, or of its key, lets a wider key apply', async () => {
  const strict = [
    'notes://all/drafts/*',
    'notes://all/größe/*',
    'notes://all/a%20b',
    'notes://all/pay',
    'notes://all/.*',
    'https://Notes.example:443/pay/*',
    'https://pay.*',
  ]
  const resources = {
    'notes://all/*': scope('read'),
    'notes://all/drafts/help': scope('read'),
    'notes://all/p%61y': scope('read'),
    'notes://für/*': scope('read'),
    'https://*': scope('read'),
    ...Object.fromEntries(strict.map((key) => [key, scope('write')])),
  }
  const refused = [
    ...['%64rafts/1', 'drafts%2F1', '%64rafts/%zz', 'x%2F..%2Fdrafts/1', 'x%2Fy/../%64rafts/1'],
    ...['drafts/%68elp', 'gr%C3%B6%C3%9Fe/1', 'gr%c3%b6ße/1', 'a b', 'pay', 'pay#top', 'p%61y?v=1', '.env'],
  ]
  const allowed = ['notes://all/payment?v=1', 'notes://all/100%', 'notes://für/1', 'notes://f%C3%BCr/1']
  await (await start({ resources })).expectOutcomes([
    ...refused.map((path) => ['403 read write', read(`notes://all/${path}`)]),
    ['403 read write', read('https://notes.example/pay/1')],
    ['403 read write', read('https://PAY.example/1')],
    ...[...allowed, 'https://notes.example/1'].map((uri) => ['allowed', read(uri)]),
  ])
})

test('any known caller may connect and list, and other methods are closed until they are listed', async () => {
  const open = ['initialize', 'server/discover', 'ping', 'tools/list', 'resources/templates/list']
  await (await start()).expectOutcomes([
    ...open.map((method) => ['allowed', rpc(method)]),
    ['allowed', { jsonrpc: '2.0', method: 'notifications/initialized' }],
    ['allowed', { jsonrpc: '2.0', id: 1, result: {} }],
    ['allowed', undefined, {}, 'GET'],
    ['allowed', undefined, {}, 'DELETE'],
    ['allowed', '', {}, 'DELETE'],
    ...['PUT', 'DELETE', 'OPTIONS'].map((method) => ['403 read write', tool('add'), {}, method]),
    ...['tasks/list', 'notifications/own', 'Tools/call', 'ping\n', ''].map((method) => ['403', rpc(method)]),
  ])
  const methods = { 'tasks/*': scope('read'), 'tools/list': role('Admin'), 'tools/call': scope('share') }
  await (await start({ methods })).expectOutcomes([
    ['allowed', rpc('tasks/list')],
    ['403', rpc('tools/list')],
    ['403 read share write', tool('add')],
    ['403', tool('drop')],
  ])
})

test('a batch passes only as a whole, and its challenge names every scope', async () => {
  await (await start()).expectOutcomes([
    ['allowed', [tool('list'), rpc('ping')]],
    ['403 read write share', [tool('list'), tool('add'), tool('share'), tool('add')]],
    ['403', [tool('add'), tool('drop')]],
    ['allowed', listen(...Array(1000).fill('notes://all/1'))],
    ['413 -32600', [tool('list'), listen(...Array(1000).fill('notes://all/1'))]],
    ['400 -32600', []],
    ['400 -32600', [tool('list'), [tool('add')]]],
  ])
})

test('the body decides, and headers that contradict it are refused', async () => {
  const base64 = (name) => `=?base64?${Buffer.from(name).toString('base64')}?=`
  const { expectOutcomes, send } = await start()
  await expectOutcomes([
    ['allowed', tool('list'), { 'mcp-method': 'tools/call', 'mcp-name': 'list' }],
    ['allowed', tool('größe'), { 'mcp-name': base64('größe') }],
    ['allowed', read('notes://all/1'), { 'mcp-name': 'notes://all/1' }],
    ['403 read write', tool('add'), { 'mcp-name': base64('add') }],
    ['400 -32020', tool('add'), { 'mcp-name': 'list' }],
    ['400 -32020', tool('list'), { 'mcp-name': base64('add') }],
    ['400 -32020', tool('list'), { 'mcp-name': '=?base64?!?=' }],
    ['400 -32020', tool('add'), { 'mcp-method': 'ping' }],
    ['400 -32020', [tool('list'), tool('größe')], { 'mcp-name': 'list' }],
  ])
  expect(await (await send(tool('add'), { 'mcp-name': 'list' })).response.json()).toMatchObject({ id: 1 })
})

test('a body that cannot be read, or could be read in two ways, is refused', async () => {
  const text = JSON.stringify(tool('list'))
  await (await start({ maxBodyBytes: 200 })).expectOutcomes([
    ['allowed', text, { 'content-type': 'Application/JSON; charset=UTF-8' }],
    ['403 read write', text.replace('"list"', '"list","name":"\\u0061dd"')],
    ['400 -32700', ''],
    ['400 -32700', text.slice(1)],
    ['400 -32700', Buffer.from(text.replace('list', 'l\xffst'), 'latin1')],
    ...['null', '"ping"', '{}', '{"jsonrpc":"2.0"}', rpc(['ping'])].map((body) => ['400 -32600', body]),
    ['413 -32600', text.padEnd(201)],
    ['415 -32700', text, { 'content-type': 'application/json; charset=utf-7' }],
    ['415 -32700', text, { 'content-type': 'text/plain' }],
    ['415 -32700', gzipSync(text), { 'content-encoding': 'gzip' }],
  ])
})

test('the body is still there for the MCP server', async () => {
  const { guard, policy, requestWith } = await start()
  const request = requestWith(tool('list'))
  expect((await guard.check(request, policy)).ok).toBe(true)
  expect(await request.json()).toEqual(tool('list'))
})

test('a page may call only from the origin of the server, or from one that is listed', async () => {
  const from = (origin) => [tool('list'), { origin }]
  const { expectOutcomes, lastReason } = await start({ origins: ['https://app.example', 'editor://app'] })
  await expectOutcomes([
    ...['https://notes.example', 'https://app.example', 'editor://app'].map((origin) => [
      'allowed',
      ...from(origin),
    ]),
    ...['http://notes.example', 'https://app.example:8443', 'null', '*', ''].map((origin) => [
      '403',
      ...from(origin),
    ]),
    ['403', undefined, { origin: 'https://other.example' }, 'GET'],
  ])
  expect(lastReason()).toBe('"https://other.example" is not in the origins of mcpPolicy')
  expect(await (await start()).outcome(...from('https://app.example'))).toBe('403')
  expect(await (await start({ origins: ['*'] })).outcome(...from('https://app.example'))).toBe('allowed')
})

test('an anonymous caller is challenged, unless all that it asks for is open to anyone', async () => {
  const nobody = { authorization: '' }
  await (await start()).expectOutcomes([
    ['401', rpc('initialize'), nobody],
    ['401', 'unread', nobody],
    ['401', undefined, nobody, 'GET'],
  ])
  await (await start({ tools: { help: anyone, post: not(role('Banned')) } })).expectOutcomes([
    ['allowed', tool('help'), nobody],
    ['401', [tool('help'), tool('post')], nobody],
    ['401', tool('drop'), nobody],
  ])
})

test("a caller of another scheme is judged and handed on too, but its secret isn't", async () => {
  const key = newSecret()
  const guard = createGuard({
    schemes: [
      bearer({ authority: 'https://id.example', audience, resourceMetadata: true }),
      sharedSecret({ callers: { job: { secrets: key, scopes: ['read'] } }, header: 'x-secret' }),
    ],
  })
  const { policy, requestWith } = await start()
  const send = (name) =>
    guard.check(requestWith(tool(name), { authorization: 'Other credential', 'x-secret': key }), policy)
  const { authInfo } = await send('list')
  expect([authInfo.token, principalOf(authInfo).clientId]).toEqual(['', 'job'])
  expect((await send('add')).response.status).toBe(403)
})

test('mistakes are errors that say what to do', async () => {
  for (const [options, message] of [
    [{ tools: { edit: owner('authorId') } }, 'tools["edit"]: owner("authorId") needs a record. Call enforce'],
    [{ tools: { edit: undefined } }, 'tools["edit"]'],
    [{ tools: { edit: 'notes.write' } }, 'tools["edit"]'],
    [{ tools: scope('read') }, '"tools" must be an object from names to policies'],
    [{ tools: new Map() }, '"tools" must be'],
    [{ resources: { 'notes://{id}': anyone } }, 'one * at the end'],
    [{ resources: { 'notes://*/drafts': anyone } }, 'one * at the end'],
    [{ origins: ['https://app.example/'] }, '"origins" must be'],
  ]) {
    expect(() => mcpPolicy(options)).toThrow(message)
  }
  const policy = mcpPolicy({ tools: { list: { scope: 'read' }, help: 'anyone' } })
  expect(String(policy)).toBe('mcpPolicy({ tools: { "list": scope("read"), "help": anyone } })')
  expect(() => allOf(policy, role('Admin'))).toThrow('take policies')
  expect(() => allow(policy, { load() {} })).toThrow('takes no "load"')
  await expect((await guarded()).check(undefined, policy)).rejects.toThrow('"resourceMetadata"')
})
