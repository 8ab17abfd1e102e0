import { type Finding, severities } from '../../core/finding.js'
import type { Needs } from '../../identity/services.js'
import { accountFindings } from './accounts.js'
import { audienceFindings } from './audiences.js'
import { fileFindings } from './files.js'
import type { Check, Examined } from './finding.js'
import { gatewayFindings } from './gateway.js'
import { grantFindings } from './grants.js'
import { keyFindings } from './keys.js'
import { lifetimeFindings } from './lifetimes.js'
import { mailFindings } from './mail.js'
import { networkFindings } from './network.js'
import { secretFindings } from './secrets.js'

const checks: readonly Check[] = [
  secretFindings,
  keyFindings,
  fileFindings,
  grantFindings,
  lifetimeFindings,
  audienceFindings,
  networkFindings,
  gatewayFindings,
  accountFindings,
  mailFindings,
]

export interface ExamineOptions {
  /** Whether to test the connection to the mail server. It takes at most 5 s, and sends no mail. */
  readonly probeMail?: boolean | undefined
  /** The config file's path. If it is given, its permissions are checked. */
  readonly configFile?: string | undefined
}

/** Lists what is unsafe or broken in an installation, most severe first. It changes nothing. */
export async function examine(
  { settings, registry, clock, store }: Needs<'settings' | 'registry' | 'clock'> & Pick<Examined, 'store'>,
  { probeMail = false, configFile }: ExamineOptions = {},
): Promise<Finding[]> {
  const examined = { settings, registry: registry(), now: clock(), store, probeMail, configFile }
  const findings: Finding[] = []
  for (const check of checks) for await (const finding of check(examined)) findings.push(finding)
  return bySeverity(findings)
}

export const bySeverity = (findings: readonly Finding[]): Finding[] =>
  findings.toSorted((one, other) => severities.indexOf(one.severity) - severities.indexOf(other.severity))
