import { shown, shownTime, XmlFault } from './faults.js'
import {
  type Expected,
  requireAnswersOurRequest,
  requireIssuer,
  requireValue,
  requireVersion,
} from './response.js'
import {
  attributeOf,
  childrenAt,
  type Element,
  elementsIn,
  isNamed,
  optionalChild,
  requiredChild,
  requiredTime,
  textIn,
  timeOf,
} from './xml.js'

/** What a valid assertion says about its subject. */
export interface Statements {
  readonly nameId: { readonly value: string; readonly format: string | undefined } | undefined
  readonly attributes: ReadonlyMap<string, readonly string[]>
  /** How many milliseconds before the assertion the user signed in. Both times are by the provider's clock. */
  readonly signInAge: number
}

/** Applies the Web Browser SSO profile's rules (Profiles §4.1.4.2 and §4.1.4.3) to an assertion that is known to be signed. */
export function readAssertion(assertion: Element, expected: Expected): Statements {
  requireVersion(assertion)
  requireIssuer(requiredChild(assertion, 'saml:Issuer'), expected)
  requireConditions(requiredChild(assertion, 'saml:Conditions'), expected)
  const subject = requiredChild(assertion, 'saml:Subject')
  requireBearerConfirmation(subject, expected)

  const signedInAt = signInTime(assertion, expected)
  const nameId = optionalChild(subject, 'saml:NameID')
  return {
    nameId: nameId && { value: textIn(nameId), format: attributeOf(nameId, 'Format') },
    attributes: attributesIn(assertion),
    signInAge: Math.max(0, requiredTime(assertion, 'IssueInstant') - signedInAt),
  }
}

function requireConditions(conditions: Element, expected: Expected): void {
  requireInPeriod(conditions, expected)

  // The profile requires a restriction, and each one must be met on its own (Core §2.5.1.4).
  const restrictions = childrenAt(conditions, 'saml:AudienceRestriction')
  if (restrictions.length === 0) requireValue('Audience', undefined, expected.entityId)
  for (const restriction of restrictions) {
    const audiences = childrenAt(restriction, 'saml:Audience').map(textIn)
    if (!audiences.includes(expected.entityId)) requireValue('Audience', audiences[0], expected.entityId)
  }

  // An assertion with a condition that we do not know is not valid (Core §2.5.1.1). We meet the other two anyway,
  // because we use an assertion once and issue no SAML assertions.
  const known = ['saml:AudienceRestriction', 'saml:OneTimeUse', 'saml:ProxyRestriction'] as const
  const unknown = elementsIn(conditions).find((condition) => !known.some((name) => isNamed(condition, name)))
  if (unknown) throw new XmlFault(`has the condition ${shown(unknown.tagName)}, which is not understood`)
}

/** Core §2.5.1.2 defines the period. */
function requireInPeriod(element: Element, { now, toleranceMs }: Expected): void {
  const [notBefore, notOnOrAfter] = [timeOf(element, 'NotBefore'), timeOf(element, 'NotOnOrAfter')]
  const ours = `by its ${element.localName}, and the time here is ${shownTime(now)}`
  if (notBefore !== undefined && now + toleranceMs < notBefore)
    throw new XmlFault(`is not valid before ${shownTime(notBefore)} ${ours}`)
  if (notOnOrAfter !== undefined && now - toleranceMs >= notOnOrAfter)
    throw new XmlFault(`expired at ${shownTime(notOnOrAfter)} ${ours}`)
}

const bearer = 'urn:oasis:names:tc:SAML:2.0:cm:bearer'

/** One confirmation must pass all the checks by itself (Core §2.4.1). */
function requireBearerConfirmation(subject: Element, expected: Expected): void {
  let firstFault: unknown
  for (const confirmation of childrenAt(subject, 'saml:SubjectConfirmation')) {
    if (attributeOf(confirmation, 'Method') !== bearer) continue
    try {
      const data = requiredChild(confirmation, 'saml:SubjectConfirmationData')
      requireValue('Recipient', attributeOf(data, 'Recipient'), expected.acsUrl)
      requiredTime(data, 'NotOnOrAfter')
      requireInPeriod(data, expected)
      requireAnswersOurRequest(data, expected)
      return
    } catch (fault) {
      firstFault ??= fault
    }
  }
  throw firstFault ?? new XmlFault('has no bearer SubjectConfirmation')
}

/** Returns the latest AuthnInstant. Without an AuthnStatement, an assertion does not say that anybody signed in. */
function signInTime(assertion: Element, { now, toleranceMs }: Expected): number {
  const statements = childrenAt(assertion, 'saml:AuthnStatement')
  if (statements.length === 0) throw new XmlFault('has no AuthnStatement')
  for (const statement of statements) {
    const endsAt = timeOf(statement, 'SessionNotOnOrAfter')
    if (endsAt !== undefined && now - toleranceMs >= endsAt)
      throw new XmlFault(`is about a session that ended at ${shownTime(endsAt)}`)
  }
  return Math.max(...statements.map((statement) => requiredTime(statement, 'AuthnInstant')))
}

/** Some providers repeat an Attribute for each of its values. */
function attributesIn(assertion: Element): Map<string, string[]> {
  const attributes = new Map<string, string[]>()
  for (const attribute of childrenAt(assertion, 'saml:AttributeStatement', 'saml:Attribute')) {
    const name = attributeOf(attribute, 'Name') ?? ''
    const values = childrenAt(attribute, 'saml:AttributeValue').map(textIn).filter(Boolean)
    attributes.set(name, [...(attributes.get(name) ?? []), ...values])
  }
  return attributes
}
