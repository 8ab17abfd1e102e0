import { X509Certificate } from 'node:crypto'
import { isSecureUrl } from '../../../../wire/secure-url.js'
import type { ProviderCertificate, ProviderMetadata } from '../../../store/repositories/saml.js'
import { shown, XmlFault } from './faults.js'
import {
  attributeOf,
  childrenAt,
  durationOf,
  type Element,
  isNamed,
  namespaces,
  parseXml,
  textIn,
  timeOf,
} from './xml.js'

const maxNodes = 10_000
const maxCertificates = 10
/** Metadata §2.2.1 sets this limit. */
const maxEntityId = 1024
const maxUrl = 2048
const redirectBinding = 'urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect'

/**
 * Reads an identity provider's metadata, or throws an `XmlFault` that says what is wrong with it. A signature on it is
 * not checked: it is trusted for where it came from.
 */
export function readProviderMetadata(xml: string, { allowHttp = false } = {}): ProviderMetadata {
  const { entity, role, holders } = onlyProviderIn(parseXml(xml, maxNodes))
  const entityId = attributeOf(entity, 'entityID')
  if (!entityId) throw new XmlFault('has no entityID')
  if (entityId.length > maxEntityId || /\p{Cc}/u.test(entityId))
    throw new XmlFault(`has an entityID with control characters, or of more than ${maxEntityId} characters`)

  // An element's limits also bind everything inside it, and the smallest counts (§2.3.1, §2.3.2, erratum E76).
  const elements = [...holders, entity, role]
  const ends = elements.flatMap((element) => timeOf(element, 'validUntil') ?? [])
  const durations = elements.flatMap((element) => durationOf(element, 'cacheDuration') ?? [])
  return {
    entityId,
    signInUrl: signInUrlOf(role, allowHttp),
    certificates: certificatesOf(role),
    ...(ends.length > 0 && { validUntil: Math.min(...ends) }),
    ...(durations.length > 0 && { cacheDuration: Math.min(...durations) }),
  }
}

interface Entity {
  readonly entity: Element
  /** The EntitiesDescriptors around it. */
  readonly holders: readonly Element[]
}

function entitiesIn(element: Element, holders: readonly Element[] = []): Entity[] {
  if (isNamed(element, 'md:EntityDescriptor')) return [{ entity: element, holders }]
  const inner = [
    ...childrenAt(element, 'md:EntitiesDescriptor'),
    ...childrenAt(element, 'md:EntityDescriptor'),
  ]
  return inner.flatMap((each) => entitiesIn(each, [...holders, element]))
}

/** Entra ID and AD FS list WS-Federation roles too, whose keys and URLs do not count. */
function onlyProviderIn(root: Element): Entity & { role: Element } {
  if (!isNamed(root, 'md:EntityDescriptor') && !isNamed(root, 'md:EntitiesDescriptor'))
    throw new XmlFault(
      `is not SAML 2.0 metadata: it starts with ${shown(root.tagName)}, not with its EntityDescriptor`,
    )

  const entities = entitiesIn(root)
  const speaksSaml2 = (role: Element) =>
    attributeOf(role, 'protocolSupportEnumeration')?.split(/\s+/).includes(namespaces.samlp)
  const providers = entities.flatMap((each) =>
    childrenAt(each.entity, 'md:IDPSSODescriptor')
      .filter(speaksSaml2)
      .map((role) => ({ ...each, role })),
  )
  const [provider] = providers
  if (providers.length > 1)
    throw new XmlFault(`describes ${providers.length} identity providers. Give the metadata of only one`)
  if (provider) return provider
  throw new XmlFault(
    entities.some(({ entity }) => childrenAt(entity, 'md:SPSSODescriptor').length > 0)
      ? "describes a service provider. Give the identity provider's metadata"
      : 'has no IDPSSODescriptor for SAML 2.0',
  )
}

function signInUrlOf(role: Element, allowHttp: boolean): string {
  const service = childrenAt(role, 'md:SingleSignOnService').find(
    (each) => attributeOf(each, 'Binding') === redirectBinding,
  )
  if (!service)
    throw new XmlFault(
      'has no SingleSignOnService with the HTTP-Redirect binding. Turn that on at the provider',
    )
  const url = attributeOf(service, 'Location') ?? ''
  if (url.length > maxUrl || /[\p{Cc}#]/u.test(url) || !isSecureUrl(url, allowHttp))
    throw new XmlFault(`has the sign-in URL ${shown(url)}, which is not a plain https URL`)
  return url
}

/** A provider lists several keys while it rolls over. One with no `use` serves every purpose (§2.4.1.1, erratum E62). */
function certificatesOf(role: Element): ProviderCertificate[] {
  const texts = childrenAt(role, 'md:KeyDescriptor')
    .filter((key) => (attributeOf(key, 'use') ?? 'signing') === 'signing')
    .map((key) => childrenAt(key, 'ds:KeyInfo', 'ds:X509Data', 'ds:X509Certificate').map(textIn))
  if (texts.flat().length > maxCertificates)
    throw new XmlFault(`has more than the limit of ${maxCertificates} signing certificates`)

  const listed = texts.flatMap((chain) => withoutIssuers(chain.map(parseCertificate)))
  if (listed.length === 0) throw new XmlFault('has no signing certificate')
  const usable = listed.filter(isStrongRsa)
  if (usable.length === 0)
    throw new XmlFault('has no signing certificate with an RSA key of 2048 bits or more')

  const distinct = new Map(usable.map((certificate) => [certificate.fingerprint256, certificate]))
  return [...distinct].map(([fingerprint, certificate]) => ({
    pem: certificate.toString(),
    subject: (certificate.subject ?? '').replaceAll('\n', ', '),
    fingerprint,
    expiresAt: Date.parse(certificate.validTo),
  }))
}

function parseCertificate(text: string): X509Certificate {
  try {
    // People who edit metadata by hand often paste the PEM lines too.
    const certificate = new X509Certificate(Buffer.from(text.replace(/-----[A-Z ]+-----/g, ''), 'base64'))
    if (certificate.publicKey && !Number.isNaN(Date.parse(certificate.validTo))) return certificate
  } catch {
    // OpenSSL's message would tell the reader nothing.
  }
  throw new XmlFault('has a signing certificate that is damaged')
}

/** One KeyInfo is one key. The rest of a chain are its issuers (XML Signature §4.4.4), which must not sign users in. */
const withoutIssuers = (chain: readonly X509Certificate[]) =>
  chain.filter(
    (issuer) => !chain.some((other) => other.subject !== issuer.subject && other.checkIssued(issuer)),
  )

export const isStrongRsa = ({ publicKey }: X509Certificate): boolean =>
  publicKey.asymmetricKeyType === 'rsa' && (publicKey.asymmetricKeyDetails?.modulusLength ?? 0) >= 2048
