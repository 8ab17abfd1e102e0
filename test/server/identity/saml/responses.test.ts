import { expect, test } from 'vitest'
import { leaveFor, problemOn } from '../../../support/providers/journey.js'
import {
  encrypted,
  ida,
  instant,
  otherKey,
  postFromProvider,
  requestIn,
  urn,
} from '../../../support/providers/saml.js'
import { acme, claimsWith, ourKey, outcomeOf, signInWith, startWithSaml } from './start.js'

/** An edit that fails the test if it finds nothing to change. */
const swap = (from, to) => (xml) => {
  const edited = xml.replace(from, to)
  if (edited === xml) throw new Error(`the XML has no ${from}`)
  return edited
}
const element = (name) => new RegExp(`<${name}[ >].*</${name}>`, 's')
const without = (name) => swap(element(name), '')
const set = (name, attribute, value) =>
  swap(
    new RegExp(`(<${name}[^>]*?) ${attribute}="[^"]*"`),
    value === undefined ? '$1' : `$1 ${attribute}="${value}"`,
  )

/** The libraries' parser ends this element at the first end tag, and so takes the rest of the comment for markup. */
const hiddenInComment = (xml) =>
  `<script xmlns="http://www.w3.org/1999/xhtml"><!--</script>${xml}--></script>`

async function expectOutcomes(server, cases) {
  for (const [name, options, outcome] of cases)
    expect.soft(await outcomeOf(server, options), name).toMatch(outcome)
}

test('a signature on the assertion, on the response or on both is enough', async () => {
  const sha512 = { signatureAlgorithm: 'sha512', digestAlgorithm: 'sha512' }
  await expectOutcomes(await startWithSaml(), [
    ['assertion', { signs: 'assertion' }, 'signed in'],
    ['response', { signs: 'response' }, 'signed in'],
    ['both', { signs: 'both' }, 'signed in'],
    ['SHA-512', { algorithms: sha512 }, 'signed in'],
    [
      'an unsigned response that names no destination',
      { response: set('samlp:Response', 'Destination') },
      'signed in',
    ],
    [
      'a declaration and a byte order mark',
      { afterwards: (xml) => `\uFEFF<?xml version="1.0"?>\r\n${xml}\r\n` },
      'signed in',
    ],
    [
      'a space in an end tag',
      {
        assertion: swap('>Ida<', '><script xmlns="http://www.w3.org/1999/xhtml">Ida</script><'),
        afterwards: swap('</script>', '</script >'),
      },
      'signed in',
    ],
    ['other prefixes', { assertion: swap(/\bsaml(?=[:=])/g, 'a') }, 'signed in'],
    ['one use only', { assertion: swap('</saml:Conditions>', '<saml:OneTimeUse/>$&') }, 'signed in'],
    ['two audiences', { assertion: swap('<saml:Audience>', '$&urn:other</saml:Audience>$&') }, 'signed in'],
  ])
})

test('a correctly signed assertion that breaks one rule is refused, and the log says which', async () => {
  const server = await startWithSaml()
  const at = (seconds) => instant(server.clock.now() + seconds * 1000)
  const data = 'saml:SubjectConfirmationData'
  const otherAudience =
    '<saml:AudienceRestriction><saml:Audience>urn:other</saml:Audience></saml:AudienceRestriction>'
  const splitInTwo = swap(
    element('saml:SubjectConfirmation'),
    (one) => set(data, 'Recipient', 'https://x.example')(one) + set(data, 'NotOnOrAfter', at(-61))(one),
  )
  const rules = [
    ['issuer', swap('idp.example/entity', 'other.example'), "the Issuer 'https://other.example'"],
    ['no issuer', without('saml:Issuer'), 'no Issuer'],
    [
      'issuer format',
      swap('<saml:Issuer>', `<saml:Issuer Format="${urn}nameid-format:transient">`),
      'Issuer Format',
    ],
    ['version', set('saml:Assertion', 'Version', '1.1'), "Assertion Version '1.1'"],
    [
      'audience',
      swap('/metadata<', '/metadata/<'),
      /the Audience '.*metadata\/', but '.*metadata' is expected/,
    ],
    ['no audience', without('saml:AudienceRestriction'), 'no Audience'],
    ['a second restriction', swap('</saml:Conditions>', `${otherAudience}$&`), "the Audience 'urn:other'"],
    ['no conditions', without('saml:Conditions'), 'no Conditions'],
    ['unknown condition', swap('</saml:Conditions>', '<saml:Condition/>$&'), 'not understood'],
    ['early', set('saml:Conditions', 'NotBefore', at(61)), 'is not valid before'],
    ['late', set('saml:Conditions', 'NotOnOrAfter', at(-60)), /expired at .* by its Conditions/],
    ['no time', set('saml:Conditions', 'NotOnOrAfter', 'never'), 'that is no time'],
    [
      'recipient',
      set(data, 'Recipient', 'https://other.example/acs'),
      "the Recipient 'https://other.example/acs'",
    ],
    ['no recipient', set(data, 'Recipient'), 'no Recipient'],
    ['method', swap('cm:bearer', 'cm:holder-of-key'), 'no bearer SubjectConfirmation'],
    ['no confirmation', without('saml:SubjectConfirmation'), 'no bearer SubjectConfirmation'],
    ['no confirmation data', swap(/<saml:SubjectConfirmationData[^>]*>/, ''), 'no SubjectConfirmationData'],
    ['late confirmation', set(data, 'NotOnOrAfter', at(-60)), /expired at .* by its SubjectConfirmationData/],
    ['endless confirmation', set(data, 'NotOnOrAfter'), 'no NotOnOrAfter'],
    ['two confirmations that each fail another check', splitInTwo, 'the Recipient'],
    ['another request', set(data, 'InResponseTo', '_other'), "not this browser's request"],
    ['no request', set(data, 'InResponseTo'), 'no InResponseTo in its SubjectConfirmationData'],
    ['no subject', without('saml:Subject'), 'no Subject'],
    ['no NameID', without('saml:NameID'), 'no readable NameID'],
    ['empty NameID', swap(ida.nameId, ' '), 'no readable NameID'],
    [
      'an attribute in place of the NameID',
      (xml) => without('saml:NameID')(swap('"email"', '"NameID"')(xml)),
      'no readable NameID',
    ],
    ['two NameIDs', swap(element('saml:NameID'), '$&$&'), 'more than one NameID'],
    ['long NameID', swap(ida.nameId, 'x'.repeat(257)), 'more than 256 characters'],
    ['transient NameID', swap('format:persistent', 'format:transient'), 'a transient NameID'],
    ['no AuthnStatement', without('saml:AuthnStatement'), 'no AuthnStatement'],
    ['no AuthnInstant', set('saml:AuthnStatement', 'AuthnInstant'), 'no AuthnInstant'],
    [
      'ended session',
      swap('<saml:AuthnStatement', `$& SessionNotOnOrAfter="${at(-60)}"`),
      'a session that ended',
    ],
  ]
  await expectOutcomes(server, [
    ...rules.map(([name, assertion, reason]) => [name, { assertion }, reason]),
    ['a little early', { assertion: set('saml:Conditions', 'NotBefore', at(60)) }, 'signed in'],
    ['a little late', { assertion: set('saml:Conditions', 'NotOnOrAfter', at(-59)) }, 'signed in'],
  ])
})

test('a correctly signed response that breaks one rule is refused', async () => {
  const rules = [
    [
      'destination',
      set('samlp:Response', 'Destination', 'https://other.example/acs'),
      "the Destination 'https://other.example/acs'",
    ],
    ['no destination', set('samlp:Response', 'Destination'), 'no Destination'],
    ['issuer', swap('idp.example/entity', 'other.example'), "the Issuer 'https://other.example'"],
    ['status', swap('status:Success', 'status:Responder'), "the provider answered 'Responder'"],
    ['no status', without('samlp:Status'), 'no Status'],
    ['version', set('samlp:Response', 'Version', '3.0'), "Response Version '3.0'"],
    ['another request', set('samlp:Response', 'InResponseTo', '_other'), "not this browser's request"],
    ['no request', set('samlp:Response', 'InResponseTo'), 'no InResponseTo in its Response'],
    ['no assertion', without('saml:Assertion'), 'holds no assertion'],
    [
      'two assertions',
      swap(element('saml:Assertion'), (one) => one + one.replace('ID="_', 'ID="_2')),
      'more than one assertion',
    ],
    ['another message', swap(/samlp:Response/g, 'samlp:LogoutResponse'), 'not a SAML 2.0 Response'],
  ]
  await expectOutcomes(await startWithSaml(), [
    ...rules.map(([name, response, reason]) => [name, { signs: 'response', response }, reason]),
    ['destination, unsigned', { response: rules[0][1] }, 'the Destination'],
  ])
})

test('only what the provider signed is read', async () => {
  const server = await startWithSaml()
  const [assertion, signature] = [element('saml:Assertion'), element('Signature')]
  const forged = (real) => real.replace(ida.nameId, 'somebody-else')
  const unsigned = (real) => forged(real).replace(signature, '').replace('ID="_', 'ID="_2')
  const rewrap = (wrap) => ({ afterwards: swap(assertion, wrap) })
  const extensions = (inner) => `<samlp:Extensions>${inner}</samlp:Extensions>`
  const wrapResponse = (real) =>
    forged(real)
      .replace('ID="_r', 'ID="_2')
      .replace('<samlp:Status>', () => `${extensions(real.replace(signature, ''))}<samlp:Status>`)

  await expectOutcomes(server, [
    ['no signature', { signs: 'nothing' }, 'is not signed'],
    ['another key, which the message brings along', { key: otherKey }, 'fits no certificate'],
    ['another key on the response', { key: otherKey, signs: 'response' }, 'fits no certificate'],
    ['changed assertion', { afterwards: forged }, 'fits no certificate'],
    [
      'changed response',
      { signs: 'both', afterwards: swap('IssueInstant="2', 'IssueInstant="3') },
      'on its Response that fits no',
    ],
    [
      'a bad signature inside a good one',
      { signs: 'both', response: forged },
      'on its Assertion that fits no',
    ],
    ['SHA-1 signature', { algorithms: { signatureAlgorithm: 'sha1' } }, /SignatureMethod '.*rsa-sha1'/],
    ['SHA-1 digest', { algorithms: { digestAlgorithm: 'sha1' } }, /DigestMethod '.*sha1'/],
    ['SHA-1 on the response', { signs: 'response', algorithms: { signatureAlgorithm: 'sha1' } }, 'rsa-sha1'],
    ['HMAC', { afterwards: swap('rsa-sha256', 'hmac-sha256') }, 'hmac-sha256'],
    ['another transform', { afterwards: swap('enveloped-signature', 'base64') }, 'the Transform'],
    ['a second assertion before', rewrap((real) => unsigned(real) + real), 'more than one assertion'],
    ['a second assertion after', rewrap((real) => real + unsigned(real)), 'more than one assertion'],
    ['the real one in Extensions', rewrap((real) => extensions(real) + unsigned(real)), 'is not signed'],
    [
      'the real one inside',
      rewrap((real) => unsigned(real).replace('</saml:Conditions>', `$&<saml:Advice>${real}</saml:Advice>`)),
      'is not signed',
    ],
    [
      'the same ID twice',
      rewrap((real) => extensions(real.replace(signature, '')) + forged(real)),
      'does not refer to its Assertion alone',
    ],
    [
      'a signature that refers elsewhere',
      rewrap((real) => extensions(real.replace(signature, '')) + forged(real).replace('ID="_', 'ID="_2')),
      'does not refer to its Assertion alone',
    ],
    [
      'the real response inside',
      { signs: 'response', afterwards: wrapResponse },
      'does not refer to its Response alone',
    ],
    ['an Object in the signature', { afterwards: swap('</Signature>', '<Object/>$&') }, 'with an Object'],
    ['two signatures', { afterwards: swap(signature, '$&$&') }, 'signature that is damaged'],
  ])

  const hidden = swap(
    '</Signature>',
    '<Extra><saml:AttributeStatement><saml:Attribute Name="displayName"><saml:AttributeValue>Eve</saml:AttributeValue></saml:Attribute></saml:AttributeStatement></Extra>$&',
  )
  expect(await claimsWith(server, { afterwards: hidden })).toMatchObject({ name: 'Ida Roe' })
})

test('a comment inside a NameID does not cut it short', async () => {
  const server = await startWithSaml()
  const person = { ...ida, nameId: `${ida.nameId}.other` }
  const [ofIda, ofOther] = [await claimsWith(server), await claimsWith(server, { person })]
  expect(ofOther.sub).not.toBe(ofIda.sub)

  for (const cut of ['<!---->.other', '<![CDATA[.other]]>']) {
    const claims = await claimsWith(server, { person, afterwards: swap('.other<', `${cut}<`) })
    expect(claims.sub).toBe(ofOther.sub)
  }
  expect(await outcomeOf(server, { person, afterwards: swap('.other<', '<?x .other?><') })).toMatch(
    'fits no certificate',
  )
})

test('markup in a signed CDATA section is text', async () => {
  const person = { ...ida, attributes: { displayName: '<![CDATA[<b>Ida</b> & "Co" <!-- -->]]>' } }
  expect((await claimsWith(await startWithSaml(), { person })).name).toBe('<b>Ida</b> & "Co" <!-- -->')
})

test('an encrypted assertion is read, but only with a safe cipher and a signature', async () => {
  const server = await startWithSaml([acme({ requireEncryption: true })])
  const to = (cipher) => ({ cert: ourKey.cert, cipher })
  const encryption = to('aes256-gcm')
  const damage = (place) =>
    swap(
      new RegExp(`(${'.*?<e:CipherValue>'.repeat(place)}.{30})(.)`, 's'),
      (_, start, one) => start + (one === 'A' ? 'B' : 'A'),
    )
  const encryptedAs = (edit) => swap(element('saml:Assertion'), (one) => encrypted(edit(one), encryption))
  const withoutPrefix = swap(` xmlns:saml="${urn}assertion"`, '')
  const undecryptable =
    /^the SAML response cannot be decrypted\. Check that the provider has our metadata's encryption certificate$/

  await expectOutcomes(server, [
    ['AES-256-GCM', { encryption }, 'signed in'],
    ['AES-128-GCM', { encryption: to('aes128-gcm'), signs: 'response' }, 'signed in'],
    ['AES-256-CBC', { encryption: to('aes256-cbc'), signs: 'both' }, 'signed in'],
    ['AES-128-CBC', { encryption: to('aes128-cbc'), signs: 'response' }, 'signed in'],
    ['plain', {}, 'requireEncryption'],
    ['CBC in an unsigned response', { encryption: to('aes256-cbc') }, 'AES-CBC but is not signed'],
    [
      'changed CBC is not decrypted',
      { encryption: to('aes256-cbc'), signs: 'both', afterwards: damage(2) },
      'fits no certificate',
    ],
    [
      '3DES',
      { encryption: to('aes256-cbc'), signs: 'both', response: swap('aes256-cbc', 'tripledes-cbc') },
      'tripledes-cbc',
    ],
    ['RSA 1.5', { encryption, response: swap('rsa-oaep-mgf1p', 'rsa-1_5') }, 'rsa-1_5'],
    [
      'CBC that a comment hides from one parser',
      { encryption: to('aes256-cbc'), response: swap(element('e:EncryptedData'), hiddenInComment) },
      undecryptable,
    ],
    ['a prefix that only the response declares', { response: encryptedAs(withoutPrefix) }, 'signed in'],
    ['the same, signed outside', { signs: 'response', response: encryptedAs(withoutPrefix) }, 'signed in'],
    [
      'a declaration inside',
      { response: encryptedAs((one) => `<?xml version="1.0" encoding="UTF-8"?>\n${one}`) },
      'signed in',
    ],
    ['two assertions inside', { response: encryptedAs((one) => one + one) }, 'more than one assertion'],
    [
      "XML Encryption 1.1's RSA-OAEP",
      { encryption, response: swap('2001/04/xmlenc#rsa-oaep-mgf1p', '2009/xmlenc11#rsa-oaep') },
      'Set the provider to AES and RSA-OAEP-MGF1P',
    ],
    ['no signature', { encryption, signs: 'nothing' }, 'is not signed'],
    ['another signer', { encryption, key: otherKey }, 'fits no certificate'],
    ['SHA-1 inside', { encryption, algorithms: { signatureAlgorithm: 'sha1' } }, 'rsa-sha1'],
    ['a broken rule inside', { encryption, assertion: without('saml:AuthnStatement') }, 'no AuthnStatement'],
    [
      'a DOCTYPE inside',
      { response: swap(element('saml:Assertion'), (one) => encrypted(`<!DOCTYPE a>${one}`, encryption)) },
      'has a DOCTYPE',
    ],
    [
      'something else inside',
      { response: swap(element('saml:Assertion'), encrypted('<a/>', encryption)) },
      'in place of an assertion',
    ],
    [
      'beside a plain one',
      { response: swap(element('saml:Assertion'), (one) => one + encrypted(one, encryption)) },
      'more than one assertion',
    ],
    ['another recipient', { encryption: { cert: otherKey.cert } }, undecryptable],
    ['changed key', { encryption, afterwards: damage(1) }, undecryptable],
    ['changed content', { encryption, afterwards: damage(2) }, undecryptable],
    ['no key', { encryption, afterwards: without('ds:KeyInfo') }, undecryptable],
  ])
})

test('XML beyond a limit, or that is no XML, is refused by name', async () => {
  const server = await startWithSaml()
  const adding = (xml) => ({
    afterwards: swap('<samlp:Status>', () => `<samlp:Extensions>${xml}</samlp:Extensions><samlp:Status>`),
  })
  const nested = (depth) => adding('<a>'.repeat(depth) + '</a>'.repeat(depth))
  const withAttributes = (count) =>
    adding(`<a ${Array.from({ length: count }, (_, n) => `b${n}="/>"`).join(' ')}/>`)
  const groups = Array.from({ length: 1100 }, (_, n) => `group-${n}`)

  await expectOutcomes(server, [
    ['DOCTYPE', { afterwards: (xml) => `<!DOCTYPE a [<!ENTITY b "c">]>${xml}` }, 'has a DOCTYPE'],
    ['DOCTYPE after a comment', { afterwards: (xml) => `<!-- a --><!doctype a>${xml}` }, 'has a DOCTYPE'],
    ['the word in a comment', adding('<!-- <!DOCTYPE a> -->'), 'signed in'],
    ['32 deep', nested(30), 'signed in'],
    ['33 deep', nested(31), 'deeper than the limit of 32'],
    ['64 attributes', withAttributes(64), 'signed in'],
    ['65 attributes', withAttributes(65), 'limit of 64 attributes'],
    ['1,100 groups', { person: { ...ida, attributes: { groups } } }, 'signed in'],
    ['too many elements', adding('<a/>'.repeat(1200)), 'limit of 1200 elements'],
    ['too many attributes', adding('<a b="" c="" d="" e="" f=""/>'.repeat(1000)), 'limit of 4800 attributes'],
    ['a long value', adding(`<a xmlns="${'u'.repeat(4096)}"/>`), 'signed in'],
    ['too long a value', adding(`<a xmlns="${'u'.repeat(4097)}"/>`), 'limit of 4096 characters'],
    [
      'too many names',
      adding(
        groups
          .slice(0, 128)
          .map((name) => `<${name}></${name}>`)
          .join(''),
      ),
      'limit of 128 names',
    ],
    // The library would refuse a second element with the assertion's ID, so it has not seen this one.
    [
      'elements in a comment, which no limit counts',
      { afterwards: (xml) => adding(hiddenInComment(`<a ${/ID="_a[^"]+"/.exec(xml)}/>`)).afterwards(xml) },
      'signed in',
    ],
    [
      'a large signature',
      { afterwards: swap('</Signature>', `${'<a/>'.repeat(50)}$&`) },
      'limit of 50 elements',
    ],
    ['cut off', { afterwards: (xml) => xml.slice(0, 700) }, 'not well-formed'],
    ['two roots', { afterwards: (xml) => xml + xml }, 'not well-formed'],
    ['an unknown entity', adding('&b;'), 'not well-formed'],
    ['text', { afterwards: () => 'hello' }, 'is not XML'],
    ['not UTF-8', { afterwards: (xml) => Buffer.from(`${xml}<!--é-->`, 'latin1') }, 'not XML in UTF-8'],
  ])

  const { browser, page } = await leaveFor(server, 'Acme')
  const { acsUrl, relayState: RelayState } = requestIn(page.location)
  const relayed = await postFromProvider(browser, acsUrl, { RelayState, SAMLResponse: '<xml/>' })
  expect([problemOn(await relayed.submit()), server.lastReason()]).toEqual([
    'failed',
    'the SAML response is not base64',
  ])
  const tooLarge = await postFromProvider(browser, acsUrl, { RelayState, SAMLResponse: 'A'.repeat(524_288) })
  expect([tooLarge.status, tooLarge.text]).toEqual([413, expect.stringContaining('limits.samlBody')])
})

test("a refusal tells the user what to do, and keeps the provider's words for the log", async () => {
  const server = await startWithSaml()
  const denial = `<samlp:StatusCode Value="${urn}status:Responder"><samlp:StatusCode Value="${urn}status:RequestDenied"/></samlp:StatusCode><samlp:StatusMessage>Call 555-0100</samlp:StatusMessage>`
  const response = (xml) => without('saml:Assertion')(swap(/<samlp:StatusCode[^>]*>/, denial)(xml))
  const { page } = await signInWith(server, { response })

  expect(page.text).toContain('Ask whoever manages your Acme account for access.')
  expect(page.text).not.toContain('555-0100')
  expect(server.lastReason()).toBe("the provider answered 'Responder/RequestDenied': 'Call 555-0100'")
})
