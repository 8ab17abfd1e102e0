import { Argument, type Command } from 'commander'
import type { Format } from '../../server/ops/exports/index.js'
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
    .description("print a proxy's snippet for the gateway, or who may call whom for a mesh")
    .addArgument(new Argument('<format>').choices(formats))
    .option('--server <url>', 'where the proxy reaches postern (default: the issuer)')
    .option('--upstream <url>', 'the service behind the proxy', 'http://127.0.0.1:8080')
    .option('--workload <name>', "for envoy: only this workload's config")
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
