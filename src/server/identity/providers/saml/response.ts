import type { ProviderMetadata } from '../../../store/repositories/saml.js'
import { ProviderFailure } from '../kit/provider.js'
import { decryptAssertion } from './decryption.js'
import { shown, XmlFault } from './faults.js'
import { isSigned, maxResponseNodes, verifiedElement } from './signatures.js'
import {
  attributeOf,
  childrenAt,
  type Element,
  elementsIn,
  isNamed,
  optionalChild,
  parseXml,
  requiredChild,
  textIn,
} from './xml.js'

/** What a response must fit. */
export interface Expected {
  readonly provider: ProviderMetadata
  readonly entityId: string
  readonly acsUrl: string
  /** The ID of the AuthnRequest that this browser was given. */
  readonly requestId: string
  readonly requireEncryption: boolean
  readonly now: number
  readonly toleranceMs: number
  decryptionKey(): Promise<string>
}

/**
 * Checks a Response (Profiles §4.1.4.2), and returns its one assertion as the provider signed it. A signature on the
 * Response or on the Assertion will do (§4.1.4.5, erratum E26).
 */
export async function signedAssertionIn(xml: string, expected: Expected): Promise<Element> {
  const certificates = expected.provider.certificates.map(({ pem }) => pem)
  const sent = parseXml(xml, maxResponseNodes)
  if (!isNamed(sent, 'samlp:Response'))
    throw new XmlFault(`is a ${shown(sent.tagName)}, not a SAML 2.0 Response`)

  // A failure signs nobody in, so it needs no signature, and its own words are the most useful reason.
  requireSuccess(sent)
  const isResponseSigned = isSigned(sent)
  const response = isResponseSigned ? await verifiedElement(xml, certificates) : sent
  requireAddressedToUs(response, isResponseSigned, expected)

  const held = onlyAssertionIn(response)
  const isEncrypted = isNamed(held, 'saml:EncryptedAssertion')
  if (expected.requireEncryption && !isEncrypted)
    throw new XmlFault('is not encrypted, and requireEncryption is set')
  const decrypted = isEncrypted
    ? await decryptAssertion(held, await expected.decryptionKey(), isResponseSigned)
    : undefined
  const assertion = decrypted === undefined ? held : assertionIn(decrypted)

  // Every signature must hold, even where another covers the same content (§4.1.4.3).
  if (isSigned(assertion))
    return requireAssertion(await verifiedElement(decrypted ?? xml, certificates, 'Assertion'))
  // Anybody can encrypt to our certificate, so encryption proves nothing.
  if (!isResponseSigned) throw new XmlFault('is not signed, and neither is its assertion')
  return assertion
}

function assertionIn(decrypted: string): Element {
  const [element, another] = elementsIn(parseXml(decrypted, maxResponseNodes))
  if (another) throw new XmlFault('holds more than one assertion')
  return requireAssertion(element)
}

function requireAssertion(element: Element | undefined): Element {
  if (!element || !isNamed(element, 'saml:Assertion'))
    throw new XmlFault('holds something else in place of an assertion')
  return element
}

const status = 'urn:oasis:names:tc:SAML:2.0:status:'

/** Core §3.2.2.2 lists the codes. */
function requireSuccess(response: Element): void {
  const element = requiredChild(response, 'samlp:Status')
  const top = requiredChild(element, 'samlp:StatusCode')
  if (attributeOf(top, 'Value') === `${status}Success`) return

  const codes = [top, ...childrenAt(top, 'samlp:StatusCode').slice(0, 1)].map((code) =>
    (attributeOf(code, 'Value') ?? '').replace(status, ''),
  )
  const message = optionalChild(element, 'samlp:StatusMessage')
  const reason = `the provider answered ${shown(codes.join('/'))}${message ? `: ${shown(textIn(message))}` : ''}`
  throw new ProviderFailure(codes.includes('RequestDenied') ? 'denied' : 'failed', reason)
}

/** In an unsigned Response these prove nothing, so the assertion must say the same again. */
function requireAddressedToUs(response: Element, isSigned: boolean, expected: Expected): void {
  requireVersion(response)
  // A signed message must name its destination (Bindings §3.5.5.2), and any that is named must be ours (Core §3.2.2).
  const destination = attributeOf(response, 'Destination')
  if (isSigned || destination !== undefined) requireValue('Destination', destination, expected.acsUrl)
  const issuer = optionalChild(response, 'saml:Issuer')
  if (issuer) requireIssuer(issuer, expected)
  requireAnswersOurRequest(response, expected)
}

/** The profile allows several assertions. No common provider sends them, and forgeries do. */
function onlyAssertionIn(response: Element): Element {
  const [assertion, another] = [
    ...childrenAt(response, 'saml:Assertion'),
    ...childrenAt(response, 'saml:EncryptedAssertion'),
  ]
  if (!assertion) throw new XmlFault('holds no assertion')
  if (another) throw new XmlFault('holds more than one assertion')
  return assertion
}

export function requireValue(name: string, value: string | undefined, expected: string): void {
  if (value === expected) return
  const found = value === undefined ? `no ${name}` : `the ${name} ${shown(value)}`
  throw new XmlFault(`has ${found}, but ${shown(expected)} is expected`)
}

export const requireVersion = (element: Element): void =>
  requireValue(`${element.localName} Version`, attributeOf(element, 'Version'), '2.0')

const entityFormat = 'urn:oasis:names:tc:SAML:2.0:nameid-format:entity'

export function requireIssuer(issuer: Element, { provider }: Expected): void {
  requireValue('Issuer', textIn(issuer), provider.entityId)
  requireValue('Issuer Format', attributeOf(issuer, 'Format') ?? entityFormat, entityFormat)
}

/** The request's ID is spent once, on any node, so this also stops a replay (Profiles §4.1.4.5). */
export function requireAnswersOurRequest(element: Element, { requestId }: Expected): void {
  const answered = attributeOf(element, 'InResponseTo')
  if (answered === undefined) throw new XmlFault(`has no InResponseTo in its ${element.localName}`)
  if (answered !== requestId)
    throw new XmlFault(`has an InResponseTo in its ${element.localName} that is not this browser's request`)
}
