import type { Command } from 'commander'
import { type Finding, severities } from '../../server/core/finding.js'
import { helpText } from '../core/help.js'
import {
  type ConfigOption,
  configOption,
  type JsonOption,
  jsonOption,
  settingsFrom,
} from '../core/options.js'

interface Options extends ConfigOption, JsonOption {
  readonly mailProbe: boolean
  readonly directoryProbe: boolean
  readonly platformProbe: boolean
}

export function addDoctor(program: Command) {
  program
    .command('doctor')
    .description(
      helpText(
        'report what is unsafe or broken in the config and the database',
        'Each finding comes with its fix. The exit code is 1 if any finding is an error.',
      ),
    )
    .option('--no-mail-probe', 'do not connect to the mail server')
    .option('--no-directory-probe', 'do not connect to LDAP directories')
    .option('--no-platform-probe', "do not fetch the keys of workloads' platforms")
    .addOption(configOption())
    .addOption(jsonOption())
    .action(doctor)
}

async function doctor({ config, json, mailProbe, directoryProbe, platformProbe }: Options) {
  const configFile = config ?? (await import('../../server/config/find.js')).findConfigFile()
  const settings = await settingsFrom({ config: configFile })
  const { examineInstallation } = await import('../../server/ops/doctor/examine-installation.js')
  const findings = await examineInstallation(settings, {
    configFile,
    probeMail: mailProbe,
    probeDirectories: directoryProbe,
    probePlatforms: platformProbe,
  })

  console.log(
    json ? JSON.stringify(findings, null, 2) : [...findings.map(describe), tally(findings)].join('\n\n'),
  )
  if (findings.some(({ severity }) => severity === 'error')) process.exitCode = 1
}

const describe = ({ severity, code, subject, message, fix }: Finding) =>
  `${severity}: ${subject} [${code}]\n  ${message}\n  Fix: ${fix}`

const tally = (findings: readonly Finding[]) =>
  severities
    .map((severity) => {
      const count = findings.filter((finding) => finding.severity === severity).length
      return `${count} ${severity}${count === 1 ? '' : 's'}`
    })
    .join(', ')
