export { authorize, type Decision } from './authorize.js'
export { can } from './can.js'
export { allOf, anyOf, not } from './combine.js'
export { type PolicyData, policyFrom } from './data.js'
export { AccessDenied, enforce } from './enforce.js'
export { type Explanation, explain } from './explain.js'
export type { Policy } from './policy.js'
export { anonymous, type Principal, principalFrom } from './principal.js'
export { type Filter, filter } from './query/filter.js'
export { toPrisma } from './query/prisma.js'
export { toKysely } from './query/sql/kysely.js'
export { toSql } from './query/sql/to-sql.js'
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
} from './rules.js'
