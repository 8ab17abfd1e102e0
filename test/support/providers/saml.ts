import { createCipheriv, KeyObject, publicEncrypt, randomBytes, randomUUID, webcrypto } from 'node:crypto'
import { inflateRawSync } from 'node:zlib'
import { signXml } from '@node-saml/node-saml/lib/xml.js'
import { X509CertificateGenerator } from '@peculiar/x509'

export const urn = 'urn:oasis:names:tc:SAML:2.0:'
export const soapClaims = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims/'

/** An RSA certificate and its key, as `{ cert, key }` in PEM. With `keys`, only the certificate is new. */
export async function rsaCertificate(
  name,
  { notAfter = Date.now() + 365 * 86_400_000, bits = 2048, keys, issuer } = {},
) {
  const algorithm = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256', modulusLength: bits }
  keys ??= await webcrypto.subtle.generateKey(
    { ...algorithm, publicExponent: new Uint8Array([1, 0, 1]) },
    true,
    ['sign', 'verify'],
  )
  const certificate = await X509CertificateGenerator.create({
    subject: `CN=${name}`,
    issuer: `CN=${issuer?.name ?? name}`,
    notBefore: new Date('2020-01-01'),
    notAfter: new Date(notAfter),
    signingAlgorithm: algorithm,
    publicKey: keys.publicKey,
    signingKey: (issuer?.keys ?? keys).privateKey,
  })
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' })
  return { cert: certificate.toString('pem'), key, keys, name }
}

/** RSA keys take a while to make, so all tests share these. */
export const [providerKey, otherKey] = await Promise.all([
  rsaCertificate('idp.example'),
  rsaCertificate('other.example'),
])

export const base64Of = (pem) => pem.replace(/-----[A-Z ]+-----|\s/g, '')

export const keyDescriptor = ({ cert }, use = ' use="signing"') =>
  `<md:KeyDescriptor${use}><ds:KeyInfo><ds:X509Data><ds:X509Certificate>${base64Of(cert)}</ds:X509Certificate></ds:X509Data></ds:KeyInfo></md:KeyDescriptor>`

export const providerEntityId = 'https://idp.example/entity'

export const metadataXml = ({
  keys = [providerKey],
  signInUrl = 'https://idp.example/sso',
} = {}) => `<?xml version="1.0" encoding="UTF-8"?>
<md:EntityDescriptor xmlns:md="${urn}metadata" xmlns:ds="http://www.w3.org/2000/09/xmldsig#" entityID="${providerEntityId}">
  <md:IDPSSODescriptor protocolSupportEnumeration="${urn}protocol">
    ${keys.map((key) => keyDescriptor(key)).join('')}
    <md:SingleSignOnService Binding="${urn}bindings:HTTP-POST" Location="https://idp.example/post"/>
    <md:SingleSignOnService Binding="${urn}bindings:HTTP-Redirect" Location="${signInUrl}"/>
  </md:IDPSSODescriptor>
</md:EntityDescriptor>`

/** Reads the AuthnRequest in the URL that the browser was sent to. */
export function requestIn(location) {
  const { searchParams } = new URL(location)
  const xml = inflateRawSync(Buffer.from(searchParams.get('SAMLRequest'), 'base64')).toString()
  return {
    xml,
    id: / ID="([^"]+)"/.exec(xml)[1],
    acsUrl: /AssertionConsumerServiceURL="([^"]+)"/.exec(xml)[1],
    audience: /Issuer[^>]*>([^<]+)</.exec(xml)[1],
    relayState: searchParams.get('RelayState'),
  }
}

export const ida = {
  nameId: 'ida-7731',
  format: `${urn}nameid-format:persistent`,
  attributes: { email: 'ida@acme.example', firstName: 'Ida', lastName: 'Roe', groups: ['Staff', 'Writers'] },
}

const attributesXml = (attributes) =>
  Object.entries(attributes)
    .map(([name, values]) => {
      const inner = [values].flat().map((value) => `<saml:AttributeValue>${value}</saml:AttributeValue>`)
      return `<saml:Attribute Name="${name}">${inner.join('')}</saml:Attribute>`
    })
    .join('')

export const instant = (time) => new Date(time).toISOString()

function assertionXml({ id, acsUrl, audience }, { nameId, format, attributes }, now, signedInAt) {
  const until = instant(now + 300_000)
  return [
    `<saml:Assertion xmlns:saml="${urn}assertion" ID="_a${randomUUID()}" Version="2.0" IssueInstant="${instant(now)}">`,
    `<saml:Issuer>${providerEntityId}</saml:Issuer>`,
    `<saml:Subject><saml:NameID Format="${format}">${nameId}</saml:NameID>`,
    `<saml:SubjectConfirmation Method="${urn}cm:bearer">`,
    `<saml:SubjectConfirmationData InResponseTo="${id}" NotOnOrAfter="${until}" Recipient="${acsUrl}"/>`,
    '</saml:SubjectConfirmation></saml:Subject>',
    `<saml:Conditions NotBefore="${instant(now)}" NotOnOrAfter="${until}">`,
    `<saml:AudienceRestriction><saml:Audience>${audience}</saml:Audience></saml:AudienceRestriction></saml:Conditions>`,
    `<saml:AuthnStatement AuthnInstant="${instant(signedInAt)}"><saml:AuthnContext>`,
    `<saml:AuthnContextClassRef>${urn}ac:classes:Password</saml:AuthnContextClassRef></saml:AuthnContext></saml:AuthnStatement>`,
    `<saml:AttributeStatement>${attributesXml(attributes)}</saml:AttributeStatement></saml:Assertion>`,
  ].join('')
}

const responseXml = ({ id, acsUrl }, now, assertion) =>
  [
    `<samlp:Response xmlns:samlp="${urn}protocol" xmlns:saml="${urn}assertion" ID="_r${randomUUID()}" Version="2.0"`,
    ` IssueInstant="${instant(now)}" Destination="${acsUrl}" InResponseTo="${id}">`,
    `<saml:Issuer>${providerEntityId}</saml:Issuer>`,
    `<samlp:Status><samlp:StatusCode Value="${urn}status:Success"/></samlp:Status>${assertion}</samlp:Response>`,
  ].join('')

const signed = (xml, { key, cert }, algorithms) =>
  signXml(
    xml,
    '/*',
    { reference: '/*/*[1]', action: 'after' },
    {
      privateKey: key,
      publicCert: cert,
      signatureAlgorithm: 'sha256',
      digestAlgorithm: 'sha256',
      ...algorithms,
    },
  )

const xmlenc = 'http://www.w3.org/2001/04/xmlenc#'

/** Follows XML Encryption 1.1 §5.2 and §5.5 by itself, so that it shares nothing with the code that decrypts. */
export function encrypted(xml, { cert, cipher = 'aes256-gcm' }) {
  const [, bits, mode] = /aes(\d+)-(\w+)/.exec(cipher)
  const [key, iv] = [randomBytes(bits / 8), randomBytes(mode === 'gcm' ? 12 : 16)]
  const aes = createCipheriv(`aes-${bits}-${mode}`, key, iv)
  const data = Buffer.concat([
    iv,
    aes.update(xml),
    aes.final(),
    ...(mode === 'gcm' ? [aes.getAuthTag()] : []),
  ])
  const value = (bytes) =>
    `<e:CipherData><e:CipherValue>${bytes.toString('base64')}</e:CipherValue></e:CipherData>`
  return [
    `<saml:EncryptedAssertion><e:EncryptedData xmlns:e="${xmlenc}" Type="${xmlenc}Element">`,
    `<e:EncryptionMethod Algorithm="${mode === 'gcm' ? 'http://www.w3.org/2009/xmlenc11#' : xmlenc}${cipher}"/>`,
    '<ds:KeyInfo xmlns:ds="http://www.w3.org/2000/09/xmldsig#"><e:EncryptedKey>',
    `<e:EncryptionMethod Algorithm="${xmlenc}rsa-oaep-mgf1p"/>${value(publicEncrypt(cert, key))}`,
    `</e:EncryptedKey></ds:KeyInfo>${value(data)}</e:EncryptedData></saml:EncryptedAssertion>`,
  ].join('')
}

const same = (xml) => xml

/**
 * Returns the XML of a provider's answer to `request`. `assertion` and `response` edit each part before it is signed,
 * and `afterwards` edits the whole. `signs` is `assertion`, `response`, `both` or `nothing`.
 */
export function samlResponse(request, now, options = {}) {
  const {
    person = ida,
    signedInAt = now,
    signs = 'assertion',
    key = providerKey,
    algorithms,
    encryption,
  } = options
  const { assertion = same, response = same, afterwards = same } = options
  const sign = (part, xml) => ([part, 'both'].includes(signs) ? signed(xml, key, algorithms) : xml)
  const inner = sign('assertion', assertion(assertionXml(request, person, now, signedInAt)))
  const whole = responseXml(request, now, encryption ? encrypted(inner, encryption) : inner)
  return afterwards(sign('response', response(whole)))
}

/** Posts as a provider's page does: from another site, and so without cookies. */
export const postFromProvider = (browser, url, fields) =>
  browser.open(url, {
    method: 'POST',
    body: new URLSearchParams(fields),
    headers: { cookie: '', origin: 'https://idp.example', 'sec-fetch-site': 'cross-site' },
  })

/** Delivers a response, and returns the page that the browser ends at. */
export async function deliver(browser, { acsUrl, relayState }, xml) {
  const fields = { SAMLResponse: Buffer.from(xml).toString('base64'), RelayState: relayState }
  const page = await postFromProvider(browser, acsUrl, fields)
  return page.text.includes('name="SAMLResponse"') ? page.submit() : page
}

/** Answers the request that a page has sent the browser away with. */
export function answerAsProvider(server, browser, { location }, options = {}) {
  const request = requestIn(location)
  return deliver(browser, request, samlResponse(request, server.clock.now(), options))
}
