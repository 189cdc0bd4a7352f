import { Page, QueryState } from "../../kit/index.ts";
import { DeadLetters } from "./dead-letters.tsx";
import { useWebhooks } from "./use-webhooks.ts";

export default function DeadLettersPage() {
  return (
    <Page
      title="Dead letters"
      description="Events that a webhook gave up on. They stay until they are delivered or deleted."
      back={{ href: "/webhooks", label: "Webhooks" }}
    >
      <QueryState query={useWebhooks()}>{(webhooks) => <DeadLetters webhooks={webhooks} />}</QueryState>
    </Page>
  );
}
