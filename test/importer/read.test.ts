import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { readSources } from '../../src/importer/read.js'
import { checkConfig } from '../../src/server/config/check.js'
import { SetupError } from '../../src/server/core/setup-error.js'
import { folderWith } from '../support/cli.js'
import { readFiles, refusalOf } from '../support/import-sources.js'
import { apiAuthorization, skoruba, testUsers, version3, version4 } from './samples.js'

const settings = { ...version4, IdentityData: skoruba.IdentityData }
const clean = JSON.stringify(settings, null, 2)
const utf16 = (text) => Buffer.from(text, 'utf16le')
const windows1252 = Buffer.from(clean.replaceAll('€', '\x80').replaceAll('–', '\x96'), 'latin1')

describe('a file as people save it gives what the clean one does', () => {
  test.each([
    ['a byte-order mark', `\uFEFF${clean}`],
    ['two of them', `\uFEFF\uFEFF${clean}`],
    ['UTF-16LE', utf16(`\uFEFF${clean}`)],
    ['UTF-16BE', utf16(`\uFEFF${clean}`).swap16()],
    ['UTF-16 without a mark', utf16(clean)],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['Ctrl-Z at the end', `${clean}\x1a`],
    ['comments', `// ours\n/* and\ntheirs */${clean.replaceAll(',\n', ', // "why"\n')}`],
    ['trailing commas', clean.replace(/\n( *[\]}])/g, ',\n$1')],
    ['keys in lower case', clean.replace(/"\w+":/g, (key) => key.toLowerCase())],
    ['keys in upper case', clean.replace(/"\w+":/g, (key) => key.toUpperCase())],
    ['numbers and flags as text', clean.replace(/: (\d+)/g, ': " $1"').replaceAll('true', '"True"')],
  ])('%s', async (_, content) => {
    expect(await readFiles({ 'export.txt': content })).toEqual(await readFiles({ 'a.json': clean }))
  })

  test.each(['windows-1252', 'CP1252', '1252'])('a code page that is named %s', async (encoding) => {
    const expected = await readFiles({ 'a.json': clean })
    expect(await readFiles({ 'a.json': windows1252 }, { encoding })).toEqual(expected)
    expect(await readFiles({ 'a.json': clean }, { encoding })).toEqual(expected)
  })
})

describe('an unreadable file stops the run', () => {
  test.each([
    [
      windows1252,
      'a.json:5  holds bytes that are not UTF-8. Save the file as UTF-8, or name its code page, as in --encoding',
    ],
    ['{\n"Clients": [\n{ "ClientId": "a" "Enabled": true }] }', 'a.json:3  not valid JSON: comma expected'],
    [clean.slice(0, 200), 'not valid JSON'],
    ['{ "A": 1,\n"a": 2 }', 'a.json:2  this key is also given on line 1'],
    ['{ "A": { "B": 1 },\n"A:B": 2 }', 'a.json:2  this key is also given on line 1'],
    [`\`\`\`json\n${clean}\n\`\`\``, 'a.json:1  not valid JSON: this line is a Markdown fence'],
    [`{"a":${'['.repeat(50_000)}`, 'nested more than 64 deep'],
    [`{ "${'a:'.repeat(50_000)}": 1 }`, 'nests its keys too deep'],
    ['// nothing yet', 'a.json  holds no settings'],
    ['"Clients": []', 'a.json  is not JSON, PEM or PFX'],
    ['', 'a.json  is empty'],
  ])('%#, naming the cause', async (content, cause) => {
    expect(await refusalOf({ 'a.json': content })).toContain(cause)
  })

  test('so does an encoding that does not exist', async () => {
    expect(await refusalOf({ 'a.json': clean }, { encoding: 'ansi' })).toContain(
      '"ansi" is not a known encoding',
    )
  })

  test('so do a missing file, a folder and a connection string, which is not repeated', async () => {
    const reading = (file) => readSources([file], {}, () => {})
    await expect(reading(join(folderWith(), 'a.json'))).rejects.toThrow('a.json  does not exist')
    await expect(reading(folderWith())).rejects.toThrow('is a folder')
    await expect(reading('Server=db;Password=hunter2')).rejects.toThrow(/^A connection string(?!.*hunter2)/)
  })
})

describe('no input crashes the reader', () => {
  const samples = [version4, version3, apiAuthorization, skoruba, testUsers]

  function* pathsIn(value, path = []) {
    if (path.length > 0) yield path
    if (typeof value !== 'object') return
    for (const [key, inner] of Object.entries(value)) yield* pathsIn(inner, [...path, key])
  }

  const awkward = fc.constantFrom(
    '',
    ' ',
    '-1',
    '0',
    'true',
    '\ud800',
    '__proto__',
    'a\nb',
    'https://é/#',
    '9999-99-99',
  )
  const anyValue = fc.oneof(awkward, fc.jsonValue({ maxDepth: 2 }))
  const anyKey = fc.constantFrom(
    ...`RequireClientSecret RedirectUris AllowedCorsOrigins Properties Claims Scopes Expiration Type ValueType Enabled
      Profile ClientUri RequireRequestObject AbsoluteRefreshTokenLifetime __proto__ constructor 0 a:b`.split(
      /\s+/,
    ),
  )

  /** A sample with some values replaced, or with a key put beside them. */
  const damaged = fc.constantFrom(...samples).chain((sample) => {
    const change = fc.tuple(fc.constantFrom(...pathsIn(sample)), fc.option(anyKey, { freq: 2 }), anyValue)
    return fc.array(change, { minLength: 1, maxLength: 4 }).map((changes) => {
      const copy = structuredClone(sample)
      for (const [path, key, value] of changes) {
        const parent = path.slice(0, -1).reduce((inner, step) => inner?.[step], copy)
        const property = {
          value: structuredClone(value),
          enumerable: true,
          configurable: true,
          writable: true,
        }
        if (parent && typeof parent === 'object') Object.defineProperty(parent, key ?? path.at(-1), property)
      }
      return copy
    })
  })

  const orRefusal = (reading) =>
    reading.catch((error) => {
      if (!(error instanceof SetupError)) throw error
    })

  test('whatever comes of damaged settings and their overlays is a valid config', async () => {
    let clientsSeen = 0
    const property = fc.asyncProperty(damaged, fc.option(damaged, { freq: 2 }), async (base, overlay) => {
      const found = await orRefusal(readFiles({ 'a.json': base, ...(overlay && { 'a.b.json': overlay }) }))
      if (!found) return
      const kinds = ['clients', 'identityResources', 'apiScopes', 'apiResources', 'roles']
      const config = Object.fromEntries(kinds.map((kind) => [kind, Object.values(found[kind])]))
      checkConfig({ issuer: 'https://id.example', ...JSON.parse(JSON.stringify(config)) })
      clientsSeen += config.clients.length
    })
    await fc.assert(property, { seed: 7, numRuns: 120 })
    expect(clientsSeen).toBeGreaterThan(60)
  })

  test('damaged bytes are read or refused', async () => {
    const place = fc.nat(clean.length)
    const outcomes = new Set()
    const property = fc.asyncProperty(
      place,
      fc.nat(20),
      fc.uint8Array({ maxLength: 4 }),
      async (at, cut, bytes) => {
        const whole = Buffer.from(clean)
        const found = await orRefusal(
          readFiles({ 'a.json': Buffer.concat([whole.subarray(0, at), bytes, whole.subarray(at + cut)]) }),
        )
        outcomes.add(found ? 'read' : 'refused')
      },
    )
    await fc.assert(property, { seed: 7, numRuns: 120 })
    expect(outcomes).toEqual(new Set(['read', 'refused']))
  })
})

test('a table that was pasted with its Markdown fence is not taken for JSON', async () => {
  const file = join(folderWith({ 'AspNetRoles.csv': '```csv\nId,Name\n1,Editor\n```\n' }), 'AspNetRoles.csv')
  const entries = await readSources([file], { issuer: 'https://id.example' }, () => {})
  await entries.close()
  expect(entries.definitions.map(({ name }) => name)).toEqual(['Editor'])
})
