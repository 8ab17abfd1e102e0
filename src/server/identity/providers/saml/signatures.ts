import { getVerifiedXml, parseDomFromString } from '@node-saml/node-saml/lib/xml.js'
import { shown, XmlFault } from './faults.js'
import { childrenAt, type Element, parseXml, withoutHiddenMarkup } from './xml.js'

/** Checking a signature costs more than linear time. This leaves room for the 1,015 groups that Active Directory allows a user. */
export const maxResponseNodes = 1200
const maxSignatureElements = 50

/** No certificate in the provider's metadata fits the signature, or the signed content was changed. */
export class BadSignature extends XmlFault {}

const exclusive = 'http://www.w3.org/2001/10/xml-exc-c14n#'

/** SHA-1 is left out because collisions can be made, and HMAC because its "key" would be the public certificate. */
const allowedAlgorithms: Readonly<Record<string, readonly string[]>> = {
  SignatureMethod: [
    'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256',
    'http://www.w3.org/2001/04/xmldsig-more#rsa-sha512',
    'http://www.w3.org/2007/05/xmldsig-more#sha256-rsa-MGF1',
  ],
  DigestMethod: ['http://www.w3.org/2001/04/xmlenc#sha256', 'http://www.w3.org/2001/04/xmlenc#sha512'],
  // Core §5.4.4 lets a verifier refuse any other transform.
  Transform: ['http://www.w3.org/2000/09/xmldsig#enveloped-signature', exclusive, `${exclusive}WithComments`],
}

export const isSigned = (element: Element): boolean => childrenAt(element, 'ds:Signature').length > 0

/**
 * Checks the signature of a document's root, or of the root's child with the name `child`. It returns a new element,
 * parsed from the very bytes that were signed, so nothing that was wrapped around them or slipped in can be read.
 */
export async function verifiedElement(
  wellFormed: string,
  certificates: readonly string[],
  child?: 'Assertion',
): Promise<Element> {
  const xml = withoutHiddenMarkup(wellFormed)
  const document = await parseDomFromString(xml).catch(() =>
    Promise.reject(new XmlFault('is not well-formed XML')),
  )
  // The library has its own parser, whose nodes have the same DOM methods.
  const root = document.documentElement as unknown as Element
  const [signed] = child ? childrenAt(root, `saml:${child}`) : [root]
  if (!signed) throw new XmlFault(`has no ${child}`)
  for (const signature of childrenAt(signed, 'ds:Signature')) requirePlainSignature(signature)

  let verified: string | null
  try {
    // Only the given certificates count, never one that the message brings. The library also requires a single
    // reference, to the signature's parent, by an ID that no other element has (Core §5.4.2).
    verified = getVerifiedXml(xml, signed as unknown as typeof document.documentElement, [...certificates])
  } catch {
    throw new XmlFault(
      `has a signature that is damaged, or that does not refer to its ${signed.localName} alone`,
    )
  }
  if (verified) return parseXml(verified, maxResponseNodes)
  throw new BadSignature(
    `has a signature on its ${signed.localName} that fits no certificate in the provider's metadata. ` +
      'If the provider has a new certificate, update the metadata',
  )
}

/** The library finds these elements by their local names, at any depth, so all of them are checked. */
function requirePlainSignature(signature: Element): void {
  if (signature.getElementsByTagName('*').length > maxSignatureElements)
    throw new XmlFault(`has a signature with more than the limit of ${maxSignatureElements} elements`)
  // An Object carries content that nothing signs (erratum E91).
  if (signature.getElementsByTagNameNS('*', 'Object').length > 0)
    throw new XmlFault('has a signature with an Object, which SAML does not use')
  for (const [name, allowed] of Object.entries(allowedAlgorithms)) {
    for (const element of Array.from(signature.getElementsByTagNameNS('*', name))) {
      const named = Array.from(element.attributes).filter(({ localName }) => localName === 'Algorithm')
      const refused = named.find(({ value }) => !allowed.includes(value))
      if (refused)
        throw new XmlFault(
          `is signed with the ${name} ${shown(refused.value)}. Set the provider to RSA with SHA-256`,
        )
    }
  }
}
