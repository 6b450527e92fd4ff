"""Everything that the map and the sheets say, in English and Simplified Chinese."""

import math
import re

from carp_gis._network.tags import reasons
from carp_gis._routes.directions.steps import Step
from carp_gis._routes.record.record import Record, TripView
from carp_gis._values import hours_text

# fmt: off
_WORDS = {
    "html_lang": ("en", "zh-Hans"),
    "title": ("Sprinkler routes", "洒水车路线"),
    "all": ("All trucks", "全部车辆"),
    "truck": ("Truck", "车辆"),
    "trucks": ("Trucks", "车辆"),
    "trip": ("Trip", "车次"),
    "trips": ("Trips", "车次"),
    "trip_n": ("Trip {n}", "第 {n} 趟"),
    "idle": ("Not needed today", "今日无任务"),
    "distance": ("Distance", "里程"),
    "driven": ("Driven", "总里程"),
    "sprayed": ("Sprayed", "洒水里程"),
    "water": ("Water", "用水"),
    "tank": ("Tank", "水箱"),
    "time": ("Time", "时间"),
    "longest": ("Longest day", "最长工时"),
    "dry_share": ("Dry", "空驶"),
    "spraying": ("Spraying", "洒水"),
    "dry": ("Driving dry", "空驶"),
    "unserved": ("Not served", "未作业"),
    "depot": ("Depot", "车场"),
    "refill": ("Refill point", "加水点"),
    "filling": ("Filling", "加水"),
    "territories": ("Territories", "责任区"),
    "boundary": ("District", "作业区"),
    "legend": ("Legend", "图例"),
    "tiles": ("Background tiles", "在线底图"),
    "search": ("Find a street", "搜索道路"),
    "no_match": ("No street of that name", "没有找到该道路"),
    "not_sprayed": ("Not sprayed in this plan", "本方案不洒水"),
    "unnamed": ("unnamed road", "无名道路"),
    "play": ("Play", "播放"),
    "pause": ("Pause", "暂停"),
    "position": ("Position along the trip", "行程位置"),
    "previous": ("Previous trip", "上一趟"),
    "next": ("Next trip", "下一趟"),
    "back_to_list": ("Back to the list", "返回列表"),
    "directions": ("Directions", "行驶指引"),
    "timeline": ("The day", "全天时间表"),
    "sheet": ("Driver's sheet", "司机路单"),
    "so_far": ("At km", "累计公里"),
    "length": ("For", "距离"),
    "whole_trip": ("Whole trip", "全程"),
    "close_up": ("Where to spray", "洒水路段"),
    "credit": ("Map data © OpenStreetMap contributors", "地图数据 © OpenStreetMap 贡献者"),
    "map_date": ("Map data of {date}.", "地图数据日期：{date}。"),
    "spray_on": ("Spray on", "开始洒水"),
    "spray_off": ("Spray off", "停止洒水"),
    "fill_depot": ("Fill the tank at the depot", "在车场加水"),
    "fill_point": ("Refill at the water point", "在加水点加水"),
    "end_depot": ("Arrive at the depot", "到达车场"),
    "end_point": ("Arrive at the water point", "到达加水点"),
    "onto": ("{turn} onto {street}", "{turn}，进入{street}"),
    "along": ("{turn} along {street}", "沿{street}{turn}"),
    "then": ("{turn}, then at once {then}", "{turn}后随即{then}"),
    "burst": ("{turn}; spray {length} m at the junction", "{turn}；路口处洒水 {length} 米"),
    "turn_": ("Continue", "直行"),
    "turn_left": ("Turn left", "左转"),
    "turn_right": ("Turn right", "右转"),
    "turn_slight_left": ("Bear left", "向左前方行驶"),
    "turn_slight_right": ("Bear right", "向右前方行驶"),
    "turn_sharp_left": ("Turn sharp left", "向左后方转弯"),
    "turn_sharp_right": ("Turn sharp right", "向右后方转弯"),
    "turn_keep_left": ("Keep left", "靠左行驶"),
    "turn_keep_right": ("Keep right", "靠右行驶"),
    "turn_back": ("Turn back", "掉头"),
    "turn_roundabout": ("Enter the roundabout", "进入环岛"),
    "turn_roundabout_n": ("At the roundabout take exit {n}", "进入环岛，从第 {n} 个出口驶出"),
    "turn_exit": ("Leave the roundabout", "驶出环岛"),
    "turn_head_north": ("Head north", "向北出发"),
    "turn_head_northeast": ("Head north-east", "向东北出发"),
    "turn_head_east": ("Head east", "向东出发"),
    "turn_head_southeast": ("Head south-east", "向东南出发"),
    "turn_head_south": ("Head south", "向南出发"),
    "turn_head_southwest": ("Head south-west", "向西南出发"),
    "turn_head_west": ("Head west", "向西出发"),
    "turn_head_northwest": ("Head north-west", "向西北出发"),
    "optimal": ("This plan is optimal: it is proved that no plan costs less.", "本方案已证明为最优：不存在成本更低的方案。"),
    "gap": ("It is proved that no plan can be more than {gap}% shorter, U-turn penalties counted.", "已证明：任何方案最多只能比本方案短 {gap}%（含掉头惩罚）。"),
    "long_day": ("The longest day is {hours}, more than one driver can work. Add trucks or refill points, or set a shift.", "最长工时为 {hours}，超出一名司机一天的工作量。请增加车辆或加水点，或设定班次。"),
    "long_shift": ("The longest day is {hours}, more than one driver can work. Shorten the shift or the periods, or change drivers.", "最长工时为 {hours}，超出一名司机一天的工作量。请缩短班次或作业时段，或安排换班。"),
    "uneven": ("The longest day is {over}% above the mean, not within {balance}%.", "最长工时比平均值高 {over}%，超过了 {balance}%。"),
    "uneven_few": ("There is too little work to share evenly: it is as even as whole trips allow.", "工作量太少，只能按整趟尽量均分。"),
    "uneven_method": ("This method does not balance the days.", "该算法不均衡工时。"),
    "uneven_kept": ("Evening them out would change more of the plan than it is worth.", "为此均衡工时需改动过多，不值得。"),
    "uneven_assigned": ("The assignments and tank limits come first.", "指定的分工和水箱限制优先。"),
    "unchanged": ("Nothing has changed from the kept plan.", "与原方案完全相同。"),
    "changed": ("Against the kept plan: {new} of {trips} trips are new, and {moved} m of spraying goes to another truck.", "与原方案相比：{trips} 趟中有 {new} 趟是新的，{moved} 米洒水路段改由其他车辆作业。"),
    "changed_trucks": ("Changed: {trucks}.", "有变动的车辆：{trucks}。"),
    "gone_trucks": ("No longer in the fleet: {trucks}.", "不再使用的车辆：{trucks}。"),
    "free_saves": ("A plan with no assignments would save {km} km ({share}%) and {hours} hours.", "若不指定分工，可少行驶 {km} 公里（{share}%），节省 {hours} 小时。"),
    "free_saves_nothing": ("A plan with no assignments would be no shorter.", "即使不指定分工，里程也不会更短。"),
    "as_before": ("As before", "与之前相同"),
    "was_trip": ("As trip {n} before", "同之前的第 {n} 趟"),
    "new": ("New", "新"),
    "new_trips": ("New trips: {trips}. Print only these.", "新的车次：{trips}。只需打印这些。"),
    "no_new_trips": ("No trip is new, but some are dropped or in another order.", "没有新的车次，但有车次取消或顺序有变。"),
    "moved": ("Changed truck", "改由他车作业"),
    "week": ("Week", "全周"),
    "every_day": ("Every working day", "每个工作日"),
    "period_n": ("Period {n}", "第 {n} 时段"),
    "day_mon": ("Mon", "周一"),
    "day_tue": ("Tue", "周二"),
    "day_wed": ("Wed", "周三"),
    "day_thu": ("Thu", "周四"),
    "day_fri": ("Fri", "周五"),
    "day_sat": ("Sat", "周六"),
    "day_sun": ("Sun", "周日"),
    "uneven_search": ("No more even plan was found in the time given.", "在给定时间内未找到更均衡的方案。"),
}
# By the part before any colon or semicolon, which is all that plans have had in common.
_REASONS = {
    re.split("[:;]", english)[0]: chinese
    for english, chinese in {
        reasons.NO_ACCESS: "禁止货车通行",
        reasons.REVERSIBLE: "通行方向随时段变化",
        reasons.TOO_LOW: "限高低于车高",
        reasons.TOO_HEAVY: "车重超过限重",
        reasons.TOO_NARROW: "限宽或路宽小于车宽",
        reasons.TOO_LONG: "车长超过限长",
        reasons.AXLE_TOO_HEAVY: "轴重超过限轴重",
        reasons.BEHIND_LONG: "必经道路限长小于车长",
        reasons.BEHIND_AXLE: "必经道路限轴重低于轴重",
        reasons.CLOSED: "今日封闭",
        reasons.NO_TIME: "时间不足，未安排",
        reasons.UNREACHABLE: "无法从车场合法往返",
        reasons.BEHIND_LOW: "必经道路限高低于车高",
        reasons.BEHIND_HEAVY: "必经道路限重低于车重",
        reasons.BEHIND_NARROW: "必经道路限宽或路宽小于车宽",
        reasons.BEHIND_CLOSED: "必经道路今日封闭",
        reasons.BEHIND_NO_ACCESS: "必经道路禁止货车通行",
        reasons.DESTINATION: "禁止过境，仅限有事车辆进入",
        reasons.CLOSED_AT: "部分时段禁行",
        reasons.OPEN_AT: "本车仅部分时段可通行",
        reasons.MAP_ENDS: "地图到此为止，请在允许处掉头",
    }.items()
}
LONG_DAY_S = 12 * 3600
_ARROWS = {
    "left": "←", "right": "→", "slight_left": "↖", "slight_right": "↗", "keep_left": "↖",
    "keep_right": "↗", "sharp_left": "↙", "sharp_right": "↘", "back": "↶", "roundabout": "↻",
}
# fmt: on
TURNS = {key.removeprefix("turn_") for key in _WORDS if key.startswith("turn_")}


class Words(dict[str, str]):
    def __init__(self, record: Record) -> None:
        self.record, self.plan, settings = record, record.document, record.document["settings"]
        self.chinese = settings.get("lang") == "zh"
        super().__init__({key: pair[self.chinese] for key, pair in _WORDS.items()})
        hours, minutes = map(int, settings.get("start_time", "06:00").split(":"))
        self.start_s = 3600 * hours + 60 * minutes
        self.keeps_left = record.keeps_left

    def clock(self, seconds: float) -> str:
        days, minutes = divmod(int((self.start_s + seconds) / 60 + 0.5), 24 * 60)
        return "{:02}:{:02}".format(*divmod(minutes, 60)) + f"+{days}" * (days > 0)

    def reason(self, reason: str) -> str:
        if not self.chinese:
            return reason
        head = re.split("[:;]", reason)[0]
        rest = reason[len(head) :].replace("; see ", "；见 ").replace(": ", "：", 1)
        return _REASONS.get(head, head) + rest

    def arrow(self, step: Step) -> str:
        arrow = _ARROWS.get(step.turn, "↑")
        return {"↶": "↷"}.get(arrow, arrow) if self.keeps_left else {"↻": "↺"}.get(arrow, arrow)

    def instruction(self, step: Step) -> str:
        turn = self[f"turn_{step.turn}" + "_n" * bool(step.exit)].format(n=step.exit)
        if step.then:
            turn = self["then"].format(turn=turn, then=self[f"turn_{step.then}"].lower())
        along = not step.turn or step.turn.startswith("head_")
        if step.street:
            turn = self["along" if along else "onto"].format(turn=turn, street=step.street)
        if step.burst_m:
            turn = self["burst"].format(turn=turn, length=max(1, round(step.burst_m)))
        return turn + "".join(f" ⚠ {self.reason(text)}" for text in step.conditions)

    def ends(self, view: TripView) -> tuple[str, str]:
        """What the driver does before the trip, and where it ends."""
        start, end = (
            "depot" if view.trip[k] in self.plan["depots"] else "point" for k in ("start", "end")
        )
        return self[f"fill_{start}"], self[f"end_{end}"]

    def remarks(self) -> list[str]:
        """What the plan proves, and where its days are uneven or too long."""
        totals, remarks = self.plan["totals"], []
        if "lower_bound" in totals:
            gap = math.ceil(1000 * (1 - totals["lower_bound"] / max(totals["cost"], 1e-9))) / 10
            remarks.append(
                self["optimal"] if totals["optimal"] else self["gap"].format(gap=max(gap, 0.1))
            )
        if why := self.plan.get("uneven"):
            days = [truck["duration_s"] for truck in self.plan["trucks"]]
            over = f"{100 * (max(days) * len(days) / sum(days) - 1):.1f}"
            text = self["uneven"].format(over=over, balance=f"{self.plan['settings']['balance']:g}")
            remarks.append(f"{text} {self[f'uneven_{why}']}")
        longest = self.record.longest_day_s()
        if longest > LONG_DAY_S and self.plan.get("in_metres", True):
            shifts = [truck.get("shift_s") for truck in self.plan["trucks"]]
            key = (
                "long_shift" if all(shifts) or self.plan["settings"].get("periods") else "long_day"
            )
            remarks.append(self[key].format(hours=hours_text(longest)))
        remarks += self._on_changes() + self._on_assignments()
        date = self.plan.get("map_date")
        return remarks + ([self["map_date"].format(date=date)] if date else [])

    def _on_changes(self) -> list[str]:
        if not (changes := self.plan.get("changes")):
            return []
        if not (changes["trucks"] or changes["gone"]):
            return [self["unchanged"]]
        figures = {"new": changes["new_trips"], "trips": self.plan["totals"]["trips"]}
        parts = [self["changed"].format(moved=f"{changes['moved_m']:,.0f}", **figures)]
        for key, names in (("changed_trucks", changes["trucks"]), ("gone_trucks", changes["gone"])):
            parts += [self[key].format(trucks=", ".join(names))] if names else []
        return [" ".join(parts)]

    def _on_assignments(self) -> list[str]:
        if not (free := self.plan.get("free_plan")):
            return []
        if free["saves_m"] < 50:
            return [self["free_saves_nothing"]]
        share = f"{100 * free['saves_m'] / (free['saves_m'] + free['distance_m']):.1f}"
        km, hours = f"{free['saves_m'] / 1000:,.1f}", f"{free['saves_s'] / 3600:,.1f}"
        return [self["free_saves"].format(km=km, share=share, hours=hours)]
