import { isOnLoopback } from '../../../wire/secure-url.js'
import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem, under } from '../problems/problem.js'
import { attributeNamePattern, distinguishedName } from '../schema/ldap.js'
import type { ProviderSettings } from '../schema/providers.js'
import type { Settings } from '../schema/settings.js'

type Provider = Draft<ProviderSettings>

export function* ldapProblems({ providers }: Draft<Settings>): Iterable<Problem> {
  for (const [index, provider] of itemsOf(providers)) {
    if (provider.type !== 'ldap') continue
    const problems = [...transportProblems(provider), ...mappingProblems(provider), ...strayKeys(provider)]
    yield* under(['providers', index], problems)
  }
}

function* transportProblems({ url, startTls, ca }: Provider): Iterable<Problem> {
  if (url === undefined || startTls === undefined || !URL.canParse(url)) return
  if (url.startsWith('ldaps:')) {
    if (startTls) yield at(['startTls'], 'is for an ldap:// URL, and ldaps:// already uses TLS. Remove it')
  } else if (!startTls && !isOnLoopback(url)) {
    yield at(['startTls'], 'can be false only on loopback, because passwords would travel in the clear')
  } else if (!startTls && ca !== undefined) {
    yield at(['ca'], 'is of no use while startTls is false. Remove one of them')
  }
}

function* mappingProblems({ claims = {}, groupRoles }: Provider): Iterable<Problem> {
  for (const [type, attribute = ''] of Object.entries(claims)) {
    if (!attributeNamePattern.test(attribute))
      yield at(['claims', type], 'expected the name of an attribute, such as departmentNumber')
  }
  for (const [index, { group }] of itemsOf(groupRoles)) {
    // A short name is not unique, so anybody who may create a group could give themselves the role.
    if (group !== undefined && !distinguishedName.safeParse(group).success)
      yield at(
        ['groupRoles', index, 'group'],
        "expected the group's whole name, such as cn=staff,dc=example,dc=com",
      )
  }
}

/** A directory has no button, and all of its users get an account. */
function* strayKeys(provider: Provider): Iterable<Problem> {
  for (const key of ['label', 'registration'] as const)
    if (provider[key] !== undefined) yield at([key], 'does not apply to the type ldap. Remove it')
}
