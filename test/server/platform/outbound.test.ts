import { readdirSync, readFileSync } from 'node:fs'
import { join, sep } from 'node:path'
import { expect, test } from 'vitest'
import { parseAst } from 'vitest/node'
import { sendRequest } from '../../../src/server/platform/outbound/index.js'
import { projectRoot } from '../../support/cli.js'
import { serveOnLoopback } from '../../support/loopback-server.js'

/** Every identifier and module name in a syntax tree. Comments and other strings are left out. */
function namesIn(node, found = new Set()) {
  if (node.type === 'Identifier') found.add(node.name)
  const source = node.source?.value
  if (source) found.add(source)
  for (const { imported } of node.specifiers ?? []) found.add(`${imported?.name ?? '*'} from ${source}`)
  for (const part of Object.values(node)) if (part && typeof part === 'object') namesIn(part, found)
  return found
}

const connects =
  /^(?:fetch|fetchJson|boundedFetch|undici|(?:request|get|connect|\*) from node:(?:https?|http2|net|tls))$/
/** Each of these uses the global `fetch` unless it is given the one beside it. */
const needsTransport = {
  createDiscovery: 'outboundTransport',
  createKeyCache: 'outboundTransport',
  createRemoteJWKSet: 'customFetch',
}

function goesOutByItself(code, lang = 'ts') {
  const names = namesIn(parseAst(code, { lang }))
  return (
    [...names].some((name) => connects.test(name)) ||
    Object.entries(needsTransport).some(([name, transport]) => names.has(name) && !names.has(transport))
  )
}

test.each([
  'await fetch(url)',
  'const send = globalThis.fetch',
  "import { request } from 'node:https'",
  "import http from 'node:http'",
  "await import('undici')",
  'createDiscovery({ authority })',
])('%s counts as a request of its own', (code) => {
  expect(goesOutByItself(code)).toBe(true)
  expect(goesOutByItself(`// ${code}`)).toBe(false)
})

test('nothing in the server but platform/outbound makes an HTTP request', () => {
  const root = join(projectRoot, 'src/server')
  const senders = readdirSync(root, { recursive: true })
    .filter((file) => /\.tsx?$/.test(file))
    .filter((file) => goesOutByItself(readFileSync(join(root, file), 'utf8'), file.split('.').at(-1)))
  const expected = [
    // This only reads a default of node:tls.
    'http/server/least-tls-version.ts',
    // A directory is reached by LDAP, over sockets of its own, and only at a URL from the config.
    'identity/ldap/connection.ts',
    'platform/outbound/cluster.ts',
    'platform/outbound/index.ts',
  ]
  expect(senders.map((file) => file.replaceAll(sep, '/')).sort()).toEqual(expected)
})

const limits = { timeoutMs: 10_000 }

test('a request names its user agent, and follows no redirect', async () => {
  const seen = []
  const url = await serveOnLoopback((request, response) => {
    seen.push([request.url, request.headers['user-agent']])
    response.writeHead(307, { location: '/elsewhere' }).end()
  })
  expect(await sendRequest(`${url}/hook`, {}, limits)).toMatchObject({ status: 307 })
  expect(seen).toEqual([['/hook', 'postern']])
})

test('a response that is too long is refused without quoting the query, unless its body is ignored', async () => {
  const url = await serveOnLoopback((_, response) => response.end('x'.repeat(2 ** 20 + 1)))
  await expect(sendRequest(`${url}/me?access_token=secret`, {}, limits)).rejects.toMatchObject({
    message: `${url}/me answered with more than 1048576 bytes`,
  })
  expect(await sendRequest(url, {}, { ...limits, ignoresBody: true })).toMatchObject({
    status: 200,
    text: '',
  })
})

test('the time limit covers the body too', async () => {
  const url = await serveOnLoopback((_, response) => response.write('{'))
  await expect(sendRequest(url, {}, { timeoutMs: 50 })).rejects.toMatchObject({ code: 'timed_out' })
})
