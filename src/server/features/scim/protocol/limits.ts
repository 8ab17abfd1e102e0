/** docs/guides/organizations/provision-with-scim.md lists these. */
export const limits = {
  /** Characters in a filter, or in the path of a PATCH operation. */
  filterLength: 4096,
  /** Levels of parentheses and brackets. */
  filterDepth: 10,
  filterComparisons: 50,
  /** Characters in a value that is indexed: `userName`, `externalId`, an email address or a group's name. */
  nameLength: 255,
  /** Characters in any other value. */
  textLength: 4096,
  /** Values of one multi-valued attribute, apart from `members`. */
  values: 100,
  /** Characters in a user, as JSON. */
  userLength: 32_768,
  /** Attributes that one request names, in paths and in their filters, apart from `members`. */
  operations: 200,
  /** Members that one request names, and members of a group whose whole list is replaced. */
  membersPerRequest: 10_000,
  /** Members of groups, or groups of users, in one response. */
  membersPerResponse: 250_000,
  pageSize: 200,
  groups: 10_000,
} as const
