import { decryptXml } from '@node-saml/node-saml/lib/xml.js'
import { shown, XmlFault } from './faults.js'
import { documentAround, type Element, withoutHiddenMarkup } from './xml.js'

const xmlenc = 'http://www.w3.org/2001/04/xmlenc#'
const keyTransport = `${xmlenc}rsa-oaep-mgf1p`
const gcm = ['http://www.w3.org/2009/xmlenc11#aes256-gcm', 'http://www.w3.org/2009/xmlenc11#aes128-gcm']
const cbc = [`${xmlenc}aes256-cbc`, `${xmlenc}aes128-cbc`]

/**
 * Returns a document whose root holds the content of an EncryptedAssertion (Core §2.3.4). Whoever can change CBC
 * ciphertext, and see whether it still parses, can decrypt it. So CBC is decrypted only from a Response whose signature
 * has been checked (erratum E93).
 */
export async function decryptAssertion(
  encrypted: Element,
  privateKey: string,
  isInSignedResponse: boolean,
): Promise<string> {
  // The library finds these elements by their local name, at any depth, so all of them are checked.
  for (const method of Array.from(encrypted.getElementsByTagNameNS('*', 'EncryptionMethod'))) {
    const algorithm = method.getAttribute('Algorithm') ?? ''
    if (![keyTransport, ...gcm, ...cbc].includes(algorithm))
      throw new XmlFault(`is encrypted with ${shown(algorithm)}. Set the provider to AES and RSA-OAEP-MGF1P`)
    if (cbc.includes(algorithm) && !isInSignedResponse)
      throw new XmlFault(
        'is encrypted with AES-CBC but is not signed. Have the provider sign the response, or use AES-GCM',
      )
  }
  // Every failure has the same reason, so that none tells how far the decryption got.
  const plaintext = await decryptXml(withoutHiddenMarkup(encrypted.toString()), privateKey).catch(() =>
    Promise.reject(
      new XmlFault("cannot be decrypted. Check that the provider has our metadata's encryption certificate"),
    ),
  )
  return documentAround(plaintext, encrypted)
}
