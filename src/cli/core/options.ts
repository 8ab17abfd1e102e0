import { Option } from 'commander'

export interface ConfigOption {
  readonly config?: string
}

export interface JsonOption {
  readonly json?: boolean
}

export const configOption = () =>
  new Option('-c, --config <file>', 'the config file (default: postern.config.*, or else POSTERN_ variables)')

export const jsonOption = () => new Option('--json', 'print JSON')

export async function settingsFrom({ config }: ConfigOption) {
  const { loadConfig } = await import('../../server/config/load.js')
  return loadConfig(config)
}
