import { formatPath } from '../../config/problems/problem.js'
import { parseShape } from '../../config/problems/shape-problems.js'
import {
  type ConnectionChange,
  type ConnectionSettings,
  connectionChangeSchema,
  type GroupRole,
} from '../../config/schema/connections.js'
import { InvalidInput } from '../../core/invalid-input.js'

// The owners' pages and the console have forms with the same fields, and both read them here.

/** Returns the text that was typed in a field. */
type Typed = (name: string) => string

type FormValues = Readonly<Record<string, string>>

const attributeNames = ['id', 'username', 'email', 'name', 'givenName', 'familyName', 'groups'] as const

/** An OpenID provider's id for a user is always `sub`. */
export const attributesOf = ({ type }: Pick<ConnectionSettings, 'type'>) =>
  attributeNames.filter((name) => type === 'saml' || name !== 'id')

/** A form's problems belong beside its fields, and the lists of groups share one message. */
function checked(given: object): ConnectionChange {
  const { data, problems } = parseShape(connectionChangeSchema, given)
  if (problems.length === 0) return data as ConnectionChange
  const faults = problems.map(({ path, message }) => ({
    field: path[0] === 'attributes' ? formatPath(path) : String(path[0]),
    code: 'InvalidValue' as const,
    message: `${message.replace(/^./, (first) => first.toUpperCase()).replace(/\.$/, '')}.`,
  }))
  throw new InvalidInput(faults.slice(0, 5))
}

export const providerValues = (settings: ConnectionSettings): FormValues => ({
  metadataUrl: settings.metadataUrl ?? '',
  requireEncryption: settings.requireEncryption ? 'yes' : '',
  providerInitiated: settings.providerInitiated ? 'yes' : '',
  authority: settings.authority ?? '',
  clientId: settings.clientId ?? '',
  scopes: settings.scopes?.join(' ') ?? '',
  ...Object.fromEntries(
    attributeNames.map((name) => [`attributes.${name}`, settings.attributes?.[name] ?? '']),
  ),
})

/** Empty metadata and an empty secret mean that the saved ones stay. */
export function providerChangeIn(settings: ConnectionSettings, typed: Typed): ConnectionChange {
  const given = (name: string) => typed(name).trim() || undefined
  const named = attributesOf(settings).map((name) => [name, given(`attributes.${name}`)])
  const attributes = Object.fromEntries(named.filter(([, attribute]) => attribute))
  if (settings.type === 'oidc') {
    const [authority, clientId] = [typed('authority').trim(), typed('clientId').trim()]
    const scopes = given('scopes')?.split(/\s+/) ?? []
    return checked({ attributes, authority, clientId, clientSecret: given('clientSecret'), scopes })
  }
  const [metadata, url] = [given('metadata'), given('metadataUrl')]
  if (!metadata && !url && (!settings.entityId || settings.metadataUrl))
    throw new InvalidInput([{ field: 'metadataUrl', code: 'Required' }])
  return checked({
    attributes,
    metadata,
    // The form comes with the saved URL filled in, and pasted metadata replaces that.
    metadataUrl: metadata && url === settings.metadataUrl ? undefined : url,
    requireEncryption: typed('requireEncryption') !== '',
    providerInitiated: typed('providerInitiated') !== '',
  })
}

/** A role's name may hold any character, so its field is named by an encoding of it. */
export const groupsField = (role: string) => `groups-${Buffer.from(role).toString('hex')}`

export function peopleValues(
  { label, registration, groupRoles = [] }: ConnectionSettings,
  roles: readonly string[],
): FormValues {
  const groupsOf = (role: string) =>
    groupRoles.flatMap(({ group, grants }) => (grants.includes(role) ? group : []))
  return {
    label,
    createsAccounts: registration === 'closed' ? '' : 'yes',
    ...Object.fromEntries(roles.map((role) => [groupsField(role), groupsOf(role).join('\n')])),
  }
}

export function peopleChangeIn(roles: readonly string[], typed: Typed): ConnectionChange {
  const rules = new Map<string, GroupRole>()
  for (const role of roles) {
    for (const group of new Set(
      typed(groupsField(role))
        .split('\n')
        .map((line) => line.trim()),
    ))
      if (group) rules.set(group, { group, grants: [...(rules.get(group)?.grants ?? []), role] })
  }
  const registration = typed('createsAccounts') ? 'open' : 'closed'
  return checked({ label: typed('label').trim(), registration, groupRoles: [...rules.values()] })
}
