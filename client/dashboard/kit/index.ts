// Layout classes of base.css: stack, row, toolbar, columns, stats. Text: muted, small, mono, numeric, truncate, sr-only.
export { Button, LinkButton } from "./button.tsx";
export { Code, CopyButton, Json } from "./code.tsx";
export { describeEvent } from "./describe-event.ts";
export { Details, Timeline, type TimelineItem } from "./details.tsx";
export { Confirm, Dialog } from "./dialog.tsx";
export { Checkbox, Field, Input, Select, Textarea } from "./field.tsx";
export { formatDuration, formatNumber, formatRelative, humanize, plural, shortId } from "./format.ts";
export { Icon, type IconName } from "./icon.tsx";
export { Card, Page, Stat } from "./page.tsx";
export { Empty, ErrorNotice, Loading, QueryState } from "./query-state.tsx";
export { Badge, Notice, Progress, StatusBadge, StatusBar } from "./status.tsx";
export { type Column, Table } from "./table.tsx";
export { Tabs } from "./tabs.tsx";
export { Time, useNow } from "./time.tsx";
export { type Series, TimeChart } from "./time-chart.tsx";
export { Toasts, toast } from "./toast.tsx";
export { type Tone, toneOf } from "./tones.ts";
export { useMedia } from "./use-media.ts";
