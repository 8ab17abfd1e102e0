import { Argument, type Command } from 'commander'
import type { Format } from '../../server/ops/exports/index.js'
import { helpText } from '../core/help.js'
import { type ConfigOption, configOption, settingsFrom } from '../core/options.js'

interface Options extends ConfigOption {
  readonly server?: string
  readonly upstream: string
  readonly workload?: string
  readonly withDatabase?: boolean
}

const formats: readonly Format[] = ['nginx', 'caddy', 'traefik', 'envoy', 'istio', 'network-policy']

export function addExport(program: Command) {
  program
    .command('export')
    .description(
      helpText(
        "print a proxy's snippet for the gateway, or who may call whom for a mesh",
        `Warnings go to standard error. A URL whose host or path has anything but letters, digits and . _ ~ -
        / is refused, because a proxy could read it as syntax.`,
      ),
    )
    .addArgument(new Argument('<format>', 'what to write the config for').choices(formats))
    .option(
      '--server <url>',
      'where the proxy or the mesh reaches postern; for Envoy, not through a proxy that routes by name (default: the issuer)',
    )
    .option(
      '--upstream <url>',
      'the service behind nginx, Caddy or Envoy, or its sidecar',
      'http://127.0.0.1:8080',
    )
    .option(
      '--workload <name>',
      "for envoy: print only this workload's config (default: all, as one YAML document each)",
    )
    .option('--with-database', 'count the clients and APIs in the database too')
    .addOption(configOption())
    .action(printExport)
}

async function printExport(format: Format, options: Options) {
  const settings = await settingsFrom(options)
  const { exportConfig } = await import('../../server/ops/exports/index.js')
  const given = { ...options, warn: console.error }
  if (!options.withDatabase) return void process.stdout.write(await exportConfig(format, settings, given))

  const { operate } = await import('../../server/app/operate.js')
  process.stdout.write(
    await operate(settings, (installation) => exportConfig(format, settings, { ...given, installation })),
  )
}
