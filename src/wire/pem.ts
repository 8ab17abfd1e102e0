/** The whole blocks of a PEM text whose label matches the pattern `label`. Throws if there is none, or one is cut short. */
export function pemBlocks(place: string, text: string, label: string): string[] {
  const blocks = text.match(new RegExp(`-----BEGIN (${label})-----[^-]+-----END \\1-----`, 'g')) ?? []
  if (blocks.length > 0 && blocks.length === text.split('-----BEGIN ').length - 1) return blocks
  throw new TypeError(
    `${place} must hold only whole PEM blocks of ${label.replaceAll('|', ' or ')}. For a path, write { file: path }`,
  )
}
