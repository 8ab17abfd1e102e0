import { render } from 'preact-render-to-string'
import type { Row } from './comparison.js'
import { ratioOf, shareOfTarget, verdictOf } from './verdict.js'

/** A bar ends at twice its target, however far past it the figure is. */
const longest = 2

const barsOf = (rows: readonly Row[]) =>
  rows.flatMap((row) => {
    const share = shareOfTarget(row)
    if (share === undefined || !row.target) return []
    const isRatio = !('under' in row.target)
    return {
      label: isRatio ? `${row.work}, beside ${row.peer?.name}` : row.work,
      figure: isRatio ? `${ratioOf(row)?.toFixed(2)}×` : `${Math.round(row.postern ?? 0)} ${row.unit}`,
      length: Math.min(share, longest) / longest,
      isMet: verdictOf(row) === 'met',
    }
  })

export function textChart(rows: readonly Row[]): string {
  const bars = barsOf(rows)
  const [width, half] = [Math.max(0, ...bars.map(({ label }) => label.length)), 20]
  const lines = bars.map(({ label, figure, length }) => {
    const bar = '█'.repeat(Math.floor(length * 2 * half)).padEnd(2 * half)
    return `${label.padEnd(width)}  ${bar.slice(0, half)}│${bar.slice(half)} ${figure}`
  })
  return [`${' '.repeat(width + half - 1)}target`, ...lines].join('\n')
}

export function svgChart(rows: readonly Row[]): string {
  const bars = barsOf(rows)
  const [left, span, line, top] = [500, 300, 24, 36]
  const [width, height, target] = [left + span + 90, top + bars.length * line + 12, left + span / longest]
  return render(
    <svg
      xmlns="http://www.w3.org/2000/svg"
      viewBox={`0 0 ${width} ${height}`}
      font-family="system-ui, sans-serif"
      font-size="13"
      fill="#1c2421"
    >
      <title>Each figure against its target. Longer is better.</title>
      <rect width={width} height={height} fill="#fff" />
      {bars.map(({ label, figure, length, isMet }, place) => (
        <g key={label} transform={`translate(0 ${top + place * line})`}>
          <text x={left - 10} y="13" text-anchor="end">
            {label}
          </text>
          <rect x={left} width={Math.round(length * span)} height="17" fill={isMet ? '#23685a' : '#b3471d'} />
          <text x={left + span + 8} y="13">
            {figure}
          </text>
        </g>
      ))}
      <text x={target} y="20" text-anchor="middle">
        target
      </text>
      <line x1={target} x2={target} y1="26" y2={height - 10} stroke="#1c2421" stroke-dasharray="3 3" />
    </svg>,
  )
}
