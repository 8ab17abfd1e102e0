/** Red, green and blue, from 0 to 255. */
type Levels = readonly number[]

const levelsOf = (color: string): Levels => [...Buffer.from(color.slice(1), 'hex')]
const colorOf = (levels: Levels) => `#${Buffer.from(levels.map(Math.round)).toString('hex')}`

/** WCAG 2's relative luminance. */
function luminance(color: string): number {
  const [red = 0, green = 0, blue = 0] = levelsOf(color)
    .map((byte) => byte / 255)
    .map((level) => (level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4))
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue
}

function contrast(one: string, other: string): number {
  const ratio = (luminance(one) + 0.05) / (luminance(other) + 0.05)
  return Math.max(ratio, 1 / ratio)
}

/** Picks black or white. On any background, one of them reaches the 4.5:1 contrast of WCAG level AA. */
export const textColorOn = (background: string): string =>
  contrast('#000000', background) > contrast('#ffffff', background) ? '#000000' : '#ffffff'

/** Darkens or lightens a colour just enough for text in it to be readable on this background. */
export function readableOn(background: string, color: string): string {
  const [extreme = 0] = levelsOf(textColorOn(background))
  for (let share = 0; share < 1; share += 0.02) {
    const mixed = colorOf(levelsOf(color).map((level) => level + (extreme - level) * share))
    if (contrast(mixed, background) >= 4.6) return mixed
  }
  return textColorOn(background)
}
