import { pbkdf2Sync, X509Certificate } from 'node:crypto'
import fc from 'fast-check'
import { anonymous, can, policyFrom } from 'postern/policy'
import { expect, test } from 'vitest'
import { networkOf } from '../../../src/server/core/network.js'
import { Params } from '../../../src/server/core/params.js'
import { SetupError } from '../../../src/server/core/setup-error.js'
import { readKeyRing } from '../../../src/server/features/aspnet-cookies/key-ring.js'
import { openCookie } from '../../../src/server/features/aspnet-cookies/old-sign-in.js'
import {
  matchesAspNetHash,
  readAspNetHash,
} from '../../../src/server/identity/password-hashing/aspnet-hash.js'
import { presentedSecret } from '../../../src/server/oauth/client-authentication/shared-secret.js'
import { endpointOf } from '../../../src/server/ops/exports/endpoint.js'
import { isLocalUrl } from '../../../src/wire/local-url.js'
import { parseCertificate } from '../../../src/wire/tls/certificate.js'
import { selfSigned } from '../../support/certificates.js'
import { folderWith } from '../../support/cli.js'
import {
  applicationName,
  clientList,
  keyXml,
  protect,
  ticketOf,
} from '../features/aspnet-cookies/old-server.js'
import { runs } from './effort.js'
import { oddJson, oddText, spoiler } from './odd-values.js'

const holds = (...parts) => fc.assert(fc.property(...parts), runs(300))

const readBasic = (authorization) => presentedSecret({ authorization, params: new Params([], {}) })

test('a Basic header gives back any id and secret, and a spoiled one never throws', () => {
  const half = fc.string({ unit: 'grapheme', minLength: 1 })
  holds(half, half, spoiler, (id, secret, spoil) => {
    const header = `Basic ${btoa(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`)}`
    const { ids, secrets } = readBasic(header)
    expect([ids[0], secrets[0]]).toEqual([id, secret])

    for (const spoiled of [spoil(header), `Basic ${Buffer.from(spoil('a:b')).toString('base64')}`])
      expect(readBasic(spoiled).ids).not.toContain('')
  })
})

test('a spoiled return URL is refused, or stays on the site', () => {
  holds(spoiler, spoiler, (first, second) => {
    const url = second(first('/a/b?c#d'))
    if (isLocalUrl(url)) expect(new URL(url, 'https://site.example').origin).toBe('https://site.example')
  })
})

test("a forwarded certificate is the nearest proxy's, whatever is quoted beside it", async () => {
  const pems = (await Promise.all([selfSigned('CN=near'), selfSigned('CN=far')])).map(({ cert }) => cert)
  const [near, far] = pems.map(encodeURIComponent)
  const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&')}"`

  holds(spoiler, (spoil) => {
    const subject = quoted(spoil(`",Cert="${far}";`))
    const header = `Cert="${far}";Subject=${subject},Subject=${subject};Cert="${near}";URI=a`
    expect(parseCertificate(header)?.subject).toBe('CN=near')

    const spoiled = parseCertificate(spoil(near)) ?? parseCertificate(spoil(header))
    expect(spoiled === undefined || spoiled instanceof X509Certificate).toBe(true)
  })
})

test('every way of writing an IPv6 address has the same network', () => {
  const zone = fc.stringMatching(/^(%[a-z\d:.-]{1,20})?$/)
  holds(fc.ipV6(), zone, (address, suffix) => {
    const shortest = new URL(`http://[${address}]`).hostname.slice(1, -1)
    fc.pre(!shortest.startsWith('::ffff:'))
    expect(networkOf(address + suffix)).toBe(networkOf(shortest))
  })
})

test('policy data is read, or refused with the path to the mistake', () => {
  const rule = fc.constantFrom(
    ...'role scope client scheme permission signedInWithin secondFactor claim field owner tenant'.split(' '),
  )
  const { policy } = fc.letrec((tie) => ({
    policy: fc.oneof(
      { maxDepth: 3 },
      fc.tuple(fc.oneof(rule, oddText), fc.oneof(oddText, oddJson)).map(([key, value]) => ({ [key]: value })),
      oddJson,
      fc.record({ not: tie('policy') }),
      fc.record({ anyOf: fc.array(tie('policy'), { maxLength: 2 }) }),
      fc.record({ allOf: fc.array(tie('policy'), { maxLength: 2 }) }),
    ),
  }))

  holds(policy, (data) => {
    let read: unknown
    try {
      read = policyFrom(data)
    } catch (error) {
      return void expect(error.message).toMatch(/^policy[.:]/)
    }
    expect(can(anonymous, read, {})).toBe(false)
  })
})

test('a damaged ASP.NET hash is refused, or is cheap enough to run and takes no other password', async () => {
  const salt = Buffer.alloc(16, 1)
  const header = Buffer.from('01' + '00000001' + '00000002' + '00000010', 'hex')
  const valid = Buffer.concat([header, salt, pbkdf2Sync('right', salt, 2, 32, 'sha256')])
  expect(await matchesAspNetHash('right', readAspNetHash(valid.toString('base64')))).toBe(true)

  const damage = fc.tuple(fc.nat(header.length), fc.nat(255), fc.nat(valid.length))
  const property = fc.asyncProperty(damage, spoiler, async ([place, byte, cut], spoil) => {
    const changed = Buffer.from(valid).fill(byte, place, place + 1)
    const texts = [changed, changed.subarray(0, cut)].map((bytes) => bytes.toString('base64'))
    for (const hash of [...texts, spoil(valid.toString('base64'))].map(readAspNetHash)) {
      if (typeof hash === 'string') continue
      expect(hash.iterations).toBeLessThanOrEqual(4_000_000)
      if (hash.iterations < 300) expect(await matchesAspNetHash('wrong', hash)).toBe(false)
    }
  })
  await fc.assert(property, runs(300))
})

test("an address for a proxy's config is refused, or holds nothing that a proxy reads as syntax", () => {
  holds(spoiler, (spoil) => {
    let written: string
    try {
      written = Object.values(endpointOf('--upstream', spoil('https://api.example:8443/a'))).join('')
    } catch (error) {
      return void expect(error).toBeInstanceOf(SetupError)
    }
    expect(written).not.toMatch(/[\s"'`;$#{}\\\0]/)
  })
})

test('a spoiled ASP.NET ticket under a good MAC is read or refused, and never throws', () => {
  const origin = {
    keyRing: readKeyRing(folderWith({ 'key.xml': keyXml() })),
    applicationName,
    schemes: ['idsrv'],
  }
  const open = (bytes) => openCookie(protect(bytes, 'idsrv'), origin)
  const claims = { sub: 'mia', idp: 'local', amr: 'pwd', auth_time: '1700000000' }
  const properties = {
    '.expires': 'Thu, 07 Jan 2027 22:24:12 GMT',
    session_id: 'a',
    client_list: clientList('web'),
  }
  const ticket = ticketOf('idsrv', claims, properties)
  expect(open(ticket)).toMatchObject({ userId: 'mia', clientIds: ['web'] })

  const bytes = fc.oneof(fc.uint8Array({ maxLength: 6 }), fc.constant(Buffer.alloc(5, 0xff)))
  const field = fc.constantFrom(...Object.keys({ ...claims, ...properties }))
  holds(fc.nat(ticket.length), fc.nat(6), bytes, field, spoiler, (at, removed, added, name, spoil) => {
    const spoiledIn = (values) => (name in values ? { ...values, [name]: spoil(values[name]) } : values)
    const tickets = [
      ticket.subarray(0, at),
      Buffer.concat([ticket.subarray(0, at), added, ticket.subarray(at + removed)]),
      ticketOf('idsrv', spoiledIn(claims), spoiledIn(properties)),
    ]
    for (const read of tickets.map(open)) {
      const names =
        typeof read === 'string' ? [read] : [read.userId, read.sessionId, read.idp, ...read.clientIds]
      expect(names.join()).toMatch(/^\P{Cc}+$/u)
      expect([read.expiresAt, read.provedAt]).not.toContain(Number.NaN)
    }
  })
})
