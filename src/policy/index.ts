export { authorize, type Decision } from './core/authorize.js'
export { can } from './core/can.js'
export { allOf, anyOf, not, related } from './core/combine.js'
export { type PolicyData, policyFrom } from './core/data.js'
export { AccessDenied, enforce } from './core/enforce.js'
export { type Explanation, explain } from './core/explain.js'
export { organization, organizationPermission, organizationRole } from './core/organization-rules.js'
export type { Policy } from './core/policy.js'
export { anonymous, type Principal, principalFrom } from './core/principal.js'
export { compare, listedIn } from './core/record-rules.js'
export {
  anyone,
  authenticated,
  check,
  claim,
  client,
  field,
  owner,
  permission,
  role,
  scheme,
  scope,
  secondFactor,
  signedInWithin,
  tenant,
} from './core/rules.js'
export { toData } from './core/to-data.js'
export { type Filter, filter } from './query/filter.js'
export { toPrisma } from './query/prisma/to-prisma.js'
export { toDrizzle } from './query/sql/drizzle.js'
export { toKysely } from './query/sql/kysely.js'
export { toSql } from './query/sql/to-sql.js'
