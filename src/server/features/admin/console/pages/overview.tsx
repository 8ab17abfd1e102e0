import type { AuditEvent } from '../../../../core/audit-event.js'
import type { Finding } from '../../../../core/finding.js'
import type { Counted } from '../../../../platform/audit/hourly-counts.js'
import type { HourlyCount } from '../../../../store/repositories/audit.js'
import { About, type EventNames, EventType } from './audit.js'
import type { ConsolePage } from './frame.js'
import { Badge, Card, Link, Table, When } from './parts.js'
import { consolePath } from './paths.js'

const counted = { signIns: 'Sign-ins', tokens: 'Tokens issued', failures: 'Failures' }
const [width, top, floor] = [288, 18, 92]

const figure = (count: number) => count.toLocaleString('en')
const clockTime = (time: number) => new Date(time).toISOString().slice(11, 16)

/** Each chart has its own scale. On the scale of tokens, sign-ins and failures would be flat lines. */
function Chart({ what, hours }: { readonly what: Counted; readonly hours: readonly HourlyCount[] }) {
  const counts = hours.map((hour) => hour[what])
  const peak = Math.max(...counts)
  const step = width / hours.length
  const heightOf = (count: number) =>
    count === 0 ? 0 : Math.max(2, Math.round((count / peak) * (floor - top)))
  return (
    <figure class={`card chart ${what}`}>
      <figcaption>
        {counted[what]}
        <strong>{figure(counts.reduce((sum, count) => sum + count, 0))}</strong>
      </figcaption>
      <svg
        viewBox={`0 0 ${width} 110`}
        role="img"
        aria-label={`${counted[what]} by the hour, at most ${figure(peak)}`}
      >
        <text x={width} y={top - 6} text-anchor="end">
          {peak > 0 ? `${figure(peak)} an hour` : 'None'}
        </text>
        {[top, floor].map((y) => (
          <line key={y} x1="0" x2={width} y1={y} y2={y} />
        ))}
        {hours.map(({ hour, [what]: count }, index) => (
          <rect
            key={hour}
            x={index * step + 1.5}
            y={floor - heightOf(count)}
            width={step - 3}
            height={heightOf(count)}
            rx="1.5"
          >
            <title>{`${clockTime(hour)} UTC: ${figure(count)}`}</title>
          </rect>
        ))}
        {hours.map(
          ({ hour }, index) =>
            index % 6 === 0 && (
              <text key={hour} x={index * step} y="107">
                {clockTime(hour)}
              </text>
            ),
        )}
      </svg>
    </figure>
  )
}

const severities = { error: ['bad', 'Error'], warning: ['warn', 'Warning'], note: ['plain', 'Note'] } as const
const findingsInView = 6

const Findings = ({ findings }: { readonly findings: readonly Finding[] }) => (
  <ul class="rows">
    {findings.map(({ severity, code, subject, message, fix }) => (
      <li key={code + subject}>
        <div>
          <strong>{subject}</strong>
          <p>{message}</p>
          <small>{fix}</small>
        </div>
        <Badge tone={severities[severity][0]}>{severities[severity][1]}</Badge>
      </li>
    ))}
  </ul>
)

interface Overview {
  readonly issuer: string
  readonly hours: readonly HourlyCount[]
  readonly findings: readonly Finding[]
  readonly events: readonly AuditEvent[]
  readonly names: EventNames
}

export const overviewPage = ({ issuer, hours, findings, events, names }: Overview): ConsolePage => ({
  title: 'Overview',
  lead: `The last ${hours.length} hours at ${issuer}, in UTC.`,
  content: (
    <>
      <div class="charts">
        <Chart what="signIns" hours={hours} />
        <Chart what="tokens" hours={hours} />
        <Chart what="failures" hours={hours} />
      </div>
      <div class="pair">
        <Card title="Doctor's findings">
          {findings.length === 0 && <p class="empty">Nothing unsafe or broken was found.</p>}
          {findings.length > 0 && <Findings findings={findings.slice(0, findingsInView)} />}
          {findings.length > findingsInView && (
            <details class="more">
              <summary>{findings.length - findingsInView} more</summary>
              <Findings findings={findings.slice(findingsInView)} />
            </details>
          )}
        </Card>
        <Card title="Latest events" actions={<Link to={consolePath('/audit')}>All events</Link>}>
          <ul class="rows">
            {events.map((event) => (
              <li key={event.id}>
                <div>
                  <EventType event={event} /> <About event={event} names={names} />
                </div>
                <When at={event.time} />
              </li>
            ))}
          </ul>
        </Card>
      </div>
      <details class="card">
        <summary>The charts as a table</summary>
        <Table
          label="Counts by the hour"
          rows={hours.toReversed()}
          empty="Nothing was counted."
          columns={{
            Hour: ({ hour }) => <When at={hour} />,
            [counted.signIns]: ({ signIns }) => figure(signIns),
            [counted.tokens]: ({ tokens }) => figure(tokens),
            [counted.failures]: ({ failures }) => figure(failures),
          }}
        />
      </details>
    </>
  ),
})
