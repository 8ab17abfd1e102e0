import type { ScimAttributes, ScimValue } from '../../../store/repositories/scim/resources.js'
import { limits } from './limits.js'

const urn = 'urn:ietf:params:scim'

export const urns = {
  user: `${urn}:schemas:core:2.0:User`,
  enterpriseUser: `${urn}:schemas:extension:enterprise:2.0:User`,
  group: `${urn}:schemas:core:2.0:Group`,
  schema: `${urn}:schemas:core:2.0:Schema`,
  resourceType: `${urn}:schemas:core:2.0:ResourceType`,
  serviceProviderConfig: `${urn}:schemas:core:2.0:ServiceProviderConfig`,
  listResponse: `${urn}:api:messages:2.0:ListResponse`,
} as const

export type Value = ScimValue
export type Complex = ScimAttributes

/** An attribute and its characteristics (RFC 7643 §7). */
export interface Attribute {
  readonly name: string
  readonly type: 'string' | 'boolean' | 'dateTime' | 'reference' | 'binary' | 'complex'
  readonly multiValued: boolean
  readonly required: boolean
  readonly caseExact: boolean
  readonly mutability: 'readOnly' | 'readWrite' | 'immutable'
  readonly returned: 'always' | 'default'
  readonly uniqueness: 'none' | 'server'
  readonly description?: string
  readonly canonicalValues?: readonly string[]
  readonly referenceTypes?: readonly string[]
  readonly subAttributes?: readonly Attribute[]
  /** The most characters in a value, or the most values in a list. This is ours, and is not published. */
  readonly limit?: number
}

export interface Schema {
  readonly id: string
  readonly name: string
  readonly description: string
  readonly attributes: readonly Attribute[]
}

export interface ResourceType {
  readonly name: 'User' | 'Group'
  readonly endpoint: '/Users' | '/Groups'
  readonly schema: Schema
  readonly extensions: readonly Schema[]
  /** The resource as one complex attribute. As in JSON, an extension is a sub-attribute named by its URN. */
  readonly root: Attribute
}

type Traits = Partial<Attribute>

/** The defaults are those of RFC 7643 §2.2. */
const text = (name: string, traits: Traits = {}): Attribute => ({
  name,
  type: 'string',
  multiValued: false,
  required: false,
  caseExact: false,
  mutability: 'readWrite',
  returned: 'default',
  uniqueness: 'none',
  ...traits,
})

const texts = (...names: string[]) => names.map((name) => text(name))

const complex = (name: string, subAttributes: readonly Attribute[], traits: Traits = {}) =>
  text(name, { type: 'complex', subAttributes, ...traits })

const reference = (name: string, referenceTypes: string[], traits: Traits = {}) =>
  text(name, { type: 'reference', referenceTypes, caseExact: true, ...traits })

const readOnly = { mutability: 'readOnly' } as const
const indexed = { limit: limits.nameLength }
const uniqueName = { required: true, uniqueness: 'server', ...indexed } as const
const primary = text('primary', { type: 'boolean' })
const typeOf = (canonicalValues: string[]) =>
  text('type', canonicalValues.length > 0 ? { canonicalValues } : {})

/** A multi-valued attribute with the usual sub-attributes (RFC 7643 §2.4). */
const list = (name: string, types: string[] = [], value = text('value'), traits: Traits = {}) =>
  complex(name, [value, text('display'), typeOf(types), primary], { multiValued: true, ...traits })

/** RFC 7643 §3 and §3.1. These belong to every resource, and to no schema. */
const common = [
  text('schemas', { ...readOnly, multiValued: true, returned: 'always' }),
  text('id', { ...readOnly, caseExact: true, returned: 'always', uniqueness: 'server' }),
  text('externalId', { caseExact: true, ...indexed }),
  complex(
    'meta',
    [
      text('resourceType', { ...readOnly, caseExact: true }),
      text('created', { ...readOnly, type: 'dateTime' }),
      text('lastModified', { ...readOnly, type: 'dateTime' }),
      reference('location', ['uri'], readOnly),
    ],
    readOnly,
  ),
]

/** RFC 7643 §4.1. `password` is left out, so it is ignored like any unknown attribute. */
const user: Schema = {
  id: urns.user,
  name: 'User',
  description: 'A person in the organization',
  attributes: [
    text('userName', { ...uniqueName, description: 'Unique in the organization, in any letter case' }),
    complex(
      'name',
      texts('formatted', 'familyName', 'givenName', 'middleName', 'honorificPrefix', 'honorificSuffix'),
    ),
    ...texts('displayName', 'nickName'),
    reference('profileUrl', ['external']),
    ...texts('title', 'userType', 'preferredLanguage', 'locale', 'timezone'),
    text('active', { type: 'boolean', description: 'False ends access to the organization' }),
    list('emails', ['work', 'home', 'other'], text('value', indexed)),
    list('phoneNumbers', ['work', 'home', 'mobile', 'fax', 'pager', 'other']),
    list('ims', ['aim', 'gtalk', 'icq', 'xmpp', 'msn', 'skype', 'qq', 'yahoo']),
    list('photos', ['photo', 'thumbnail'], reference('value', ['external'])),
    complex(
      'addresses',
      [
        ...texts('formatted', 'streetAddress', 'locality', 'region', 'postalCode', 'country'),
        typeOf(['work', 'home', 'other']),
        primary,
      ],
      { multiValued: true },
    ),
    complex(
      'groups',
      [
        text('value', { ...readOnly, caseExact: true }),
        reference('$ref', ['Group'], readOnly),
        text('display', readOnly),
        text('type', { ...readOnly, canonicalValues: ['direct'] }),
      ],
      { ...readOnly, multiValued: true },
    ),
    list('entitlements'),
    list('roles', [], text('value'), {
      description: 'A value that names a role of the organization grants it, except "owner"',
    }),
    list('x509Certificates', [], text('value', { type: 'binary', caseExact: true })),
  ],
}

/** RFC 7643 §4.3. The manager's name is read-only there. Here it is kept as it was sent. */
const enterpriseUser: Schema = {
  id: urns.enterpriseUser,
  name: 'EnterpriseUser',
  description: "A person's place in the organization",
  attributes: [
    ...texts('employeeNumber', 'costCenter', 'organization', 'division', 'department'),
    complex('manager', [
      text('value', { caseExact: true }),
      reference('$ref', ['User']),
      text('displayName'),
    ]),
  ],
}

export const members = complex(
  'members',
  [
    text('value', { mutability: 'immutable', caseExact: true, ...indexed }),
    reference('$ref', ['User'], readOnly),
    text('display', readOnly),
    text('type', { ...readOnly, canonicalValues: ['User'] }),
  ],
  { multiValued: true, limit: limits.membersPerRequest, description: 'Users only: groups do not nest' },
)

/** RFC 7643 §4.2. Entra ID finds a group by its name, so names are unique. */
const group: Schema = {
  id: urns.group,
  name: 'Group',
  description: 'A group, which an owner of the organization can map to roles',
  attributes: [text('displayName', uniqueName), members],
}

const resourceType = (name: ResourceType['name'], schema: Schema, extensions: Schema[]): ResourceType => ({
  name,
  endpoint: `/${name}s`,
  schema,
  extensions,
  root: complex(name, [
    ...common,
    ...schema.attributes,
    ...extensions.map(({ id, attributes }) => complex(id, attributes)),
  ]),
})

export const userType = resourceType('User', user, [enterpriseUser])
export const groupType = resourceType('Group', group, [])
