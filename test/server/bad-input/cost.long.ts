import { policyFrom } from 'postern/policy'
import { expect, test } from 'vitest'
import { readAspNetHash } from '../../../src/server/identity/password-hashing/aspnet-hash.js'
import { csvLines } from '../../../src/server/platform/audit/formats.js'
import { isLocalUrl } from '../../../src/wire/local-url.js'
import { readPath } from '../../../src/wire/path-patterns.js'
import { parseCertificate } from '../../../src/wire/tls/certificate.js'
import { authorizeRequest, basic } from '../../support/oauth.js'
import { send } from './send.js'
import { newCaller, startSite } from './site.js'

/** Repeated, these make a careless pattern or loop start again at every place. */
const units = ['a', ' ', '/', '\\"', '"', '../', 'a.', 'a@', '+', '%', '=', ',', ';', 'a=b&', '\n']

const distinct = (size, each) => Array.from({ length: size / 10 }, (_, place) => each(`n${place}`))

/** In milliseconds: the least of several tries, since noise only ever adds. */
async function cpuTime(work) {
  const tries = []
  for (let round = 0; round < 3; round++) {
    const before = process.cpuUsage()
    await work()
    const { user, system } = process.cpuUsage(before)
    tries.push((user + system) / 1000)
  }
  return Math.min(...tries)
}

/** Ten times the input would cost a hundred times if the work were quadratic. Under 20 ms it is all noise. */
async function expectLinear(name, most, work) {
  const [small, large] = [await cpuTime(() => work(most / 10)), await cpuTime(() => work(most))]
  expect.soft(large, `${name}, after ${small} ms for a tenth`).toBeLessThan(Math.max(small * 20, 20))
}

async function expectLinearInText(readers, most, usable = units) {
  for (const [name, read] of Object.entries(readers)) {
    for (const unit of usable)
      await expectLinear(`${name} of ${JSON.stringify(unit)}`, most, (size) =>
        read(unit.repeat(size / unit.length)),
      )
  }
}

test('a parser takes time in proportion to its input', async () => {
  async function asCsv(target) {
    for await (const _line of csvLines([{ time: 0, actor: {}, target }]));
  }
  await expectLinearInText(
    {
      certificate: (text) => parseCertificate(`Cert="${text}`),
      'return URL': (text) => isLocalUrl(`/a${text}\0`) || isLocalUrl(`/a${text}`),
      'gateway path': (text) => readPath(`/a${text}!`),
      hash: (text) => readAspNetHash(`${text}!`),
      'CSV cell': asCsv,
    },
    60_000,
  )
  await expectLinear('policy', 200_000, (size) => policyFrom({ anyOf: distinct(size, (role) => ({ role })) }))
})

test('a request takes time in proportion to its size', async () => {
  const site = await startSite()
  const { bearer, headers } = await newCaller(site, 'admin')
  const gateway = { ...bearer, 'x-original-method': 'GET', 'x-original-uri': '/' }
  const inHeader = (path, name, before = '', others = {}) => [
    `${name} at ${path}`,
    (text) => send(site, { method: 'POST', path, headers: { ...others, [name]: `${before}${text}!` } }),
  ]
  const inHeaders = Object.fromEntries([
    inHeader('/connect/token', 'authorization', 'Basic '),
    inHeader('/connect/token', 'content-type', 'application/'),
    inHeader('/connect/token', 'x-forwarded-for', 'a'),
    inHeader('/connect/token', 'x-client-cert', 'Cert="'),
    inHeader('/connect/userinfo', 'authorization', 'Bearer '),
    inHeader('/account/login', 'cookie', 'a'),
    inHeader('/account/login', 'accept-language', 'a'),
    inHeader('/gateway/check', 'x-original-uri', '/a', gateway),
    inHeader('/gateway/check', 'x-forwarded-host', 'a', gateway),
  ])
  await expectLinearInText(inHeaders, 60_000, units.slice(0, -1))

  const admin = (path, json) =>
    send(site, { method: 'POST', path: `/admin/api${path}`, headers: bearer, json })
  let made = 0
  const client = (more) =>
    admin('/clients', { clientId: `c${++made}`, allowedGrantTypes: ['implicit'], ...more })
  const inFields = {
    returnUrl: (text) => send(site, { path: '/account/login', query: { returnUrl: `/a${text}` }, headers }),
    email: (text) => admin('/users', { username: 'a', email: `${text}!` }),
    'redirect URI': (text) => client({ redirectUris: [`https://app.example/${text}!`] }),
  }
  await expectLinearInText(inFields, 20_000)

  const { params } = authorizeRequest(site)
  const lists = {
    parameters: (size) => {
      const form = { ...params, ...Object.fromEntries(distinct(size / 20, (name) => [name, 'a'])) }
      return send(site, { method: 'POST', path: '/connect/par', form, headers: basic('web') })
    },
    'unknown roles': (size) => admin('/users', { username: `u${++made}`, roles: distinct(size, String) }),
    claims: (size) => admin('/users', { username: `u${++made}`, claims: { a: distinct(size, String) } }),
    'unknown scopes': (size) => client({ allowedScopes: distinct(size, String) }),
    'unknown keys': (size) => client(Object.fromEntries(distinct(size / 2, (name) => [name, 1]))),
    'redirect URIs': (size) =>
      client({ redirectUris: distinct(size / 4, (name) => `https://app.example/${name}`) }),
  }
  for (const [name, work] of Object.entries(lists)) await expectLinear(name, 400_000, work)
  expect(site.logs.filter(({ status }) => status >= 500)).toEqual([])
})
