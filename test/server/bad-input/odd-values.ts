import fc from 'fast-check'

/** No page may hold this tag, and no answer or mail this header. */
export const marker = 'x-odd'

export const markup = `"'></textarea></title></script><${marker} a="b">`
export const secondLine = `a\r\n${marker}: b`

const encoded = (value) => Buffer.from(JSON.stringify(value)).toString('base64url')

const knownTroublemakers = [
  ...[
    markup,
    secondLine,
    '',
    ' ',
    '\0',
    'a\0b@example.com',
    '\t',
    '\u2028',
    '\ufeff',
    '\u202e',
    '\ud800',
    'İß',
  ],
  ...['=1+1', "' or ''='", '%', '_', '\\', '%00', '%ff', '%2f..', '$&', '{a}', '*', ',', ':', '"', '#', '?'],
  ...['__proto__', 'constructor', 'toString', 'null', 'true', '[]', '{}', '[null]', '{"__proto__":{"a":1}}'],
  ...['-1', '0', '1.5', '1e999', 'NaN', '2147483648', '9007199254740993', '9'.repeat(30)],
  ...['0000-00-00', '9999-12-31T23:59:59Z', '+275760-09-13T00:00:00Z', '1:2:3:4:5:6:7:8%a:b'],
  ...['/', '//', '/\\', '/é€', 'http://', 'http://[', 'javascript:a', '@', 'a@b@c'],
  ...[encoded(null), encoded([{}, '\0']), `${encoded(null)}.${encoded(null)}.`],
  `${encoded({ alg: 'ES256', kid: {}, jwk: 1, typ: [] })}.${encoded({ iss: {}, sub: '\0', exp: 'a' })}.AA`,
  // Too long for an index of PostgreSQL, even when it is compressed.
  String.fromCodePoint(...Array.from({ length: 1000 }, (_, place) => 0x4e00 + place * 19)),
  'a'.repeat(5000),
  '['.repeat(5000),
]

export const oddText = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom(...knownTroublemakers) },
  { weight: 1, arbitrary: fc.string({ unit: 'binary' }) },
  { weight: 1, arbitrary: fc.string() },
)

export const oddJson = fc.oneof(
  fc.constantFrom(null, true, -1, 0, 0.5, 2 ** 31, 2 ** 53 - 1, 1e308, [], {}, [null], [[]]),
  oddText.map((text) => [text]),
  fc.tuple(oddText, oddText).map(([name, text]) => ({ [name]: text })),
  fc.jsonValue({ maxDepth: 2 }),
)

/** A function that spoils a valid text: it replaces it, adds to it, breaks into it or cuts it short. */
export const spoiler = fc
  .tuple(oddText, fc.noBias(fc.nat(5)), fc.noBias(fc.nat()))
  .map(([odd, way, place]) => (valid) => {
    const cut = place % (valid.length + 1)
    const [head, tail] = [valid.slice(0, cut), valid.slice(cut)]
    return [odd, odd, odd, valid + odd, head + odd + tail, head][way]
  })
