import { transportOf } from '../../config/schema/ldap.js'
import { isLdap, type LdapSettings } from '../../config/schema/providers.js'
import type { Finding } from '../../core/finding.js'
import { SetupError } from '../../core/setup-error.js'
import { createDirectory } from '../../identity/ldap/index.js'
import { DirectoryUnavailable } from '../../identity/ldap/unavailable.js'
import { type Examined, error, named, note, warning } from './finding.js'

// This file reports these findings:
// - `directory-unusable`: The doctor could not connect to an LDAP directory, bind as `bindDn`, or find a user
//   and their groups. `--no-directory-probe` skips this.
// - `directory-group-missing`: A group in a directory's `groupRoles` cannot be seen, or is outside
//   `groupBaseDn`.
// - `directory-without-tls`: Passwords go to a directory on loopback without TLS.

export async function* directoryFindings(examined: Examined): AsyncIterable<Finding> {
  for (const settings of examined.settings.providers.filter(isLdap)) {
    const subject = named('provider', settings.name ?? settings.type)
    if (transportOf(settings) === 'plain') {
      const message = 'Passwords go to this directory without TLS, which is allowed only on loopback.'
      yield note('directory-without-tls', subject, message, 'Use ldaps://, or set startTls.')
    }
    try {
      yield* probe(settings, subject, examined)
    } catch (failure) {
      if (failure instanceof SetupError) {
        yield error(
          'file-unusable',
          subject,
          failure.message,
          'Mend the file: the server does not start with it.',
        )
      } else if (failure instanceof DirectoryUnavailable) {
        const fix = 'Check its url, ca, bindDn, bindPassword and baseDn, and that this machine may reach it.'
        yield error('directory-unusable', subject, `Its users cannot sign in: ${failure.fault}.`, fix)
      } else throw failure
    }
  }
}

/** Connects and searches as a sign-in would. It tries no user's password. */
async function* probe(settings: LdapSettings, subject: string, { now, probeDirectories }: Examined) {
  const directory = createDirectory(settings, () => now)
  if (!probeDirectories) return
  for (const group of (await directory.probe()).missingGroups) {
    const message = `The group ${group} cannot be found, so it grants no roles.`
    yield warning(
      'directory-group-missing',
      subject,
      message,
      'Check its name, groupBaseDn and the rights of bindDn.',
    )
  }
}
