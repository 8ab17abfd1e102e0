import type { Texts } from '../platform/i18n/index.js'

export function deviceName(
  { browser, system }: { readonly browser?: string | undefined; readonly system?: string | undefined },
  { account: { devices } }: Texts,
): string {
  return browser && system ? devices.name(browser, system) : (browser ?? system ?? devices.unknown)
}
