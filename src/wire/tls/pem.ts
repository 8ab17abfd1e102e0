/**
 * Returns the PEM blocks whose label matches the pattern `label`. It throws if there are none, or if any
 * block is truncated or has another label.
 */
export function pemBlocks(place: string, text: string, label: string): string[] {
  const blocks = text.match(new RegExp(`-----BEGIN (${label})-----[^-]+-----END \\1-----`, 'g')) ?? []
  if (blocks.length > 0 && blocks.length === text.split('-----BEGIN ').length - 1) return blocks
  throw new TypeError(
    `${place} must hold only whole PEM blocks of ${label.replaceAll('|', ' or ')}. For a path, write { file: path }`,
  )
}
