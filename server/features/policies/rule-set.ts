import type { Policy, Rule } from "../../contract/policies.ts";
import { compileCondition } from "./cel/condition.ts";
import { toConditionError } from "./cel/condition-error.ts";
import { Meter } from "./cel/meter.ts";
import { isNumeric } from "./cel/values.ts";
import type { PolicyQuestion, RuleSet, Verdict } from "./port.ts";
import { Variables } from "./variables.ts";

const ALLOW: Verdict = { effect: "allow" };

export type Matcher = (question: PolicyQuestion, variables: Variables, meter: Meter) => boolean;

/** Throws for a condition that does not compile. */
export function matcherOf(rule: Pick<Rule, "when" | "field" | "min" | "max">): Matcher {
  const { when, field = "", min = -Infinity, max = Infinity } = rule;
  if (when === undefined) {
    return ({ command }) => {
      const value = command.fields.get(field);
      return value !== undefined && !(isNumeric(value) && value >= min && value <= max);
    };
  }

  const { readsAgent, holds } = compileCondition(when);
  if (!readsAgent) return (_question, variables, meter) => holds(variables, meter);
  return ({ agents }, variables, meter) => {
    let matched = false;
    // Goes on after a match: the rule may yet throw on another target, which turns an approval into a veto.
    for (variables.target = 0; variables.target < agents.length; variables.target++) {
      if (holds(variables, meter)) matched = true;
    }
    return matched;
  };
}

/** A stored rule that no longer compiles vetoes, like any rule that throws. */
function storedMatcher(rule: Rule): Matcher {
  try {
    return matcherOf(rule);
  } catch (error) {
    return () => {
      throw error;
    };
  }
}

export function compileRuleSet(
  revision: string,
  policies: readonly Pick<Policy, "id" | "name" | "rules">[],
): RuleSet {
  const rules = policies.flatMap(({ id, name, rules }) =>
    rules.map((rule, index) => ({
      title: `Rule ${index + 1} of policy "${name}" (${rule.reason})`,
      verdict: { effect: rule.effect, reason: rule.reason, policy_id: id },
      matches: storedMatcher(rule),
    })),
  );

  function judge(question: PolicyQuestion): Verdict {
    const variables = new Variables(question);
    const meter = new Meter(question.agents.length);
    let approval: Verdict | undefined;
    for (const { title, verdict, matches } of rules) {
      try {
        if (!matches(question, variables, meter)) continue;
      } catch (error) {
        const reason = `${title} could not be evaluated: ${toConditionError(error).message}`;
        return { effect: "veto", reason, policy_id: verdict.policy_id };
      }
      if (verdict.effect === "veto") return verdict;
      approval ??= verdict;
    }
    return approval ?? ALLOW;
  }

  return { revision, judge: rules.length === 0 ? () => ALLOW : judge };
}
