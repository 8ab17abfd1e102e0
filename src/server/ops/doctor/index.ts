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
  /** Whether to connect to the mail server, for 5 s at most. Nothing is sent. */
  readonly probeMail?: boolean | undefined
  /** Where the settings came from, to see who may read it. */
  readonly configFile?: string | undefined
}

/** What is unsafe or broken in an installation, gravest first. It only reads. */
export async function examine(
  { settings, registry, clock, store }: Needs<'settings' | 'registry' | 'clock'> & Pick<Examined, 'store'>,
  { probeMail = false, configFile }: ExamineOptions = {},
): Promise<Finding[]> {
  const examined = { settings, registry: registry(), now: clock(), store, probeMail, configFile }
  const findings: Finding[] = []
  for (const check of checks) for await (const finding of check(examined)) findings.push(finding)
  return gravestFirst(findings)
}

export const gravestFirst = (findings: readonly Finding[]): Finding[] =>
  findings.toSorted((one, other) => severities.indexOf(one.severity) - severities.indexOf(other.severity))
